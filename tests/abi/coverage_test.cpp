// The error of NCG_METHOD_QMC holds at 99.9 %, on seeded problems that a deterministic method
// answers to many more digits. --gtest_random_seed=N gives other problems.
#include <gtest/gtest.h>
#include <ncg.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <memory>
#include <random>
#include <vector>

namespace coverage {
namespace {

using Complex = std::complex<double>;

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  int below(int count) { return static_cast<int>(engine_() % count); }
  double sign() { return below(2) == 0 ? 1 : -1; }
  // Weak, strong or nearly 1, by `strength`.
  double correlation(int strength) {
    const double lows[] = {0.1, 0.6, 0.97};
    const double highs[] = {0.6, 0.95, 0.999};
    return sign() * between(lows[strength], highs[strength]);
  }

 private:
  std::mt19937_64 engine_;
};

// Coordinate j is row j of `rows` times independent noise, plus its mean in the first column.
struct Problem {
  int reference = NCG_METHOD_AUTO;
  bool is_complex = false;
  double alpha = 0;
  std::vector<std::vector<Complex>> rows;
  std::vector<Complex> means;
  bool is_sf = false;
  std::vector<double> lower;
  std::vector<double> upper;
};

// Whole and fractional df, on both sides of p - 1.
double any_shape(Dice& dice, int p) {
  const double df[] = {1, 1, 2, 3, 6, 40, p + dice.between(0, 3), dice.between(1, p)};
  return df[dice.below(8)] / 2;
}

// The means are `shift` times the loadings.
Problem with_loadings(double alpha, const std::vector<double>& loadings, double shift) {
  const int p = static_cast<int>(loadings.size());
  Problem problem;
  problem.reference = NCG_METHOD_ONE_FACTOR;
  problem.alpha = alpha;
  problem.rows.assign(p, std::vector<Complex>(p + 1));
  for (int j = 0; j < p; ++j) {
    const double loading = loadings[j];
    problem.rows[j][p] = loading;
    problem.rows[j][j] = std::sqrt(1 - loading * loading);
    problem.means.emplace_back(shift * loading);
  }
  return problem;
}

// The first link is not used.
Problem with_links(double alpha, const std::vector<double>& links) {
  const int p = static_cast<int>(links.size());
  Problem problem;
  problem.reference = NCG_METHOD_CHAIN;
  problem.alpha = alpha;
  problem.rows.assign(p, std::vector<Complex>(p));
  problem.means.resize(p);
  for (int j = 0; j < p; ++j) {
    const double link = j == 0 ? 0 : links[j];
    for (int k = 0; k < j; ++k) problem.rows[j][k] = link * problem.rows[j - 1][k];
    problem.rows[j][j] = std::sqrt(1 - link * link);
  }
  return problem;
}

template <class Draw>
std::vector<double> several(int count, const Draw& draw) {
  std::vector<double> values(count);
  std::ranges::generate(values, draw);
  return values;
}

Problem one_factor(Dice& dice) {
  const int p = 3 + dice.below(14);
  const int strength = dice.below(3);
  const double shift = dice.below(2) * dice.between(0, 3);
  const double alpha = any_shape(dice, p);
  return with_loadings(alpha, several(p, [&] { return dice.correlation(strength); }), shift);
}

Problem chain(Dice& dice) {
  const int p = 4 + dice.below(20);
  const int strength = dice.below(3);
  const double alpha = any_shape(dice, p);
  return with_links(alpha, several(p, [&] { return dice.correlation(strength); }));
}

// The sampler makes no use of the structures of the next four, which only give a reference.
Problem moderate(Dice& dice) {
  const int p = 6 + dice.below(dice.below(2) == 0 ? 10 : 45);
  const double alpha =
      dice.below(8) == 0 ? p / 2.0 + dice.between(0, 3) : (1 + dice.below(4)) / 2.0;
  const double top = dice.between(0.3, 0.8);
  const double shift = dice.below(3) == 0 ? dice.between(0, 3) : 0;
  return with_loadings(alpha, several(p, [&] { return dice.between(-top, top); }), shift);
}

// Runs of near copies, or groups of coordinates that are all close to one factor.
Problem markers(Dice& dice) {
  const double alpha = (1 + dice.below(3)) / 2.0;
  const auto entries =
      several(10 + dice.below(40), [&] { return dice.correlation(dice.below(3)); });
  return dice.below(3) == 0 ? with_loadings(alpha, entries, 0) : with_links(alpha, entries);
}

// Every few links are so weak that correlations vanish within a narrow band.
Problem banded(Dice& dice) {
  const double alpha = (1 + dice.below(3)) / 2.0;
  auto links = several(100 + dice.below(40), [&] { return dice.correlation(dice.below(2)); });
  for (std::size_t j = 0; j < links.size(); j += 4) links[j] = 1e-11;
  return with_links(alpha, links);
}

// Exceedances that nearly always come alone, or nearly always all together.
Problem unseen(Dice& dice) {
  const int p = 4 + dice.below(30);
  const double alpha = (1 + dice.below(3)) / 2.0;
  const double top = dice.between(0.05, 0.8);
  auto loadings = several(p, [&] { return dice.between(top / 2, top); });
  const int copies[] = {0, 0, 2, p / 2, p};
  const int count = copies[dice.below(5)];
  std::fill_n(loadings.begin(), count, 1 - std::pow(10, dice.between(-8, -3)));
  return with_loadings(alpha, loadings, 0);
}

Problem unstructured(Dice& dice) {
  Problem problem;
  problem.reference = NCG_METHOD_TORUS;
  problem.is_complex = dice.below(2) == 0;
  problem.alpha = (problem.is_complex ? 2 : 1) * (dice.below(2) == 0 ? 0.5 : dice.between(1, 3));
  problem.rows.assign(3, std::vector<Complex>(3));
  const auto entry = [&] {
    const double real = dice.between(-0.7, 0.7);
    return Complex(real, problem.is_complex ? dice.between(-0.5, 0.5) : 0);
  };
  for (int j = 0; j < 3; ++j) {
    for (int k = 0; k < j; ++k) problem.rows[j][k] = entry();
    problem.rows[j][j] = 1;
    problem.means.push_back(2.0 * entry());
  }
  return problem;
}

Problem singular(Dice& dice) {
  const int p = 3 + dice.below(8);
  const double shift = dice.below(2) * dice.between(0, 1);
  Problem problem;
  problem.reference = NCG_METHOD_LOW_RANK;
  problem.alpha = 0.5;
  for (int j = 0; j < p; ++j) {
    const double angle = dice.between(0, 3);
    problem.rows.push_back({std::cos(angle), std::sin(angle)});
    problem.means.emplace_back(shift * std::cos(angle));
  }
  return problem;
}

Complex covariance(const Problem& problem, int i, int j) {
  Complex sum = 0;
  for (std::size_t k = 0; k < problem.rows[i].size(); ++k) {
    sum += problem.rows[i][k] * std::conj(problem.rows[j][k]);
  }
  return sum;
}

// About the point that is z normal deviates into the margin.
double limit_at(const Problem& problem, int j, double z) {
  const double variance = covariance(problem, j, j).real();
  const double centre = problem.alpha * variance + std::norm(problem.means[j]);
  if (z < 0) return centre * std::exp(z * std::sqrt(variance / centre));
  return std::pow(std::sqrt(centre) + z * std::sqrt(variance) * 0.6, 2);
}

// The lower tail, the body, the upper tail near and far, a box, or all exceed.
void choose_question(Problem& problem, Dice& dice) {
  const int kind = dice.below(8);
  const double lows[] = {-5, -1.5, 0, 1.5, 3, 5, 0.5, -1};
  const double highs[] = {-1.5, 0, 2.5, 3, 5, 20, 2, 2};
  const double depth = dice.between(lows[kind], highs[kind]);
  const double scatter = dice.below(2) * 0.3;
  problem.is_sf = kind >= 3 && kind <= 5;
  for (int j = 0; j < static_cast<int>(problem.rows.size()); ++j) {
    const double limit = limit_at(problem, j, depth + dice.between(-scatter, scatter));
    problem.lower.push_back(kind == 7 ? limit : (kind == 6 ? limit_at(problem, j, -depth) : 0));
    problem.upper.push_back(kind == 7 ? std::numeric_limits<double>::infinity() : limit);
  }
}

// From the body to 1e-15. A coordinate with a mean may have the limit of one without, as for power.
void choose_sf(Problem& problem, Dice& dice) {
  const double depth = dice.below(2) == 0 ? dice.between(2, 4.5) : dice.between(4.5, 10);
  const double scatter = dice.below(2) * dice.between(0, 1);
  const bool is_power = dice.below(2) == 0;
  Problem central = problem;
  std::ranges::fill(central.means, 0);
  problem.is_sf = true;
  for (int j = 0; j < static_cast<int>(problem.rows.size()); ++j) {
    const double z = depth + dice.between(-scatter, scatter);
    problem.upper.push_back(limit_at(is_power ? central : problem, j, z));
  }
}

using Handle = std::unique_ptr<ncg_dist, decltype(&ncg_free)>;

Handle create(const Problem& problem) {
  const int p = static_cast<int>(problem.rows.size());
  std::vector<double> sigma;
  std::vector<double> means;
  const auto append = [&](std::vector<double>& entries, Complex entry) {
    entries.push_back(entry.real());
    if (problem.is_complex) entries.push_back(entry.imag());
  };
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) append(sigma, covariance(problem, i, j));
    append(means, problem.means[i]);
  }
  ncg_dist* dist = nullptr;
  EXPECT_EQ(ncg_create_from_means(problem.is_complex ? NCG_COMPLEX : NCG_GAMMA, p, problem.alpha,
                                  sigma.data(), 1, means.data(), &dist),
            NCG_OK)
      << ncg_last_error();
  return {dist, ncg_free};
}

struct Answer {
  int status = NCG_INTERNAL;
  double value = 0;
  double error = 0;
};

Answer ask(ncg_dist* dist, const Problem& problem, int method, double tolerance, double budget) {
  Answer answer;
  if (ncg_set_method(dist, method) != NCG_OK) return answer;
  ncg_set_threads(dist, 1);
  ncg_set_tolerance(dist, 0, tolerance);
  ncg_set_budget(dist, budget);
  answer.status = problem.is_sf
                      ? ncg_sf(dist, 1, problem.upper.data(), &answer.value, &answer.error)
                      : ncg_probability(dist, 1, problem.lower.data(), problem.upper.data(),
                                        &answer.value, &answer.error);
  return answer;
}

// The true errors of many answers, over their estimated ones.
class Study {
 public:
  // Skips a problem whose reference has too few digits.
  void add(const Problem& problem, std::uint64_t seed, double tolerance, double budget) {
    const Handle dist = create(problem);
    const Answer exact = ask(dist.get(), problem, problem.reference, 1e-3 * tolerance, 5e7);
    if (exact.status != NCG_OK) return;
    ncg_set_seed(dist.get(), seed);
    const Answer qmc = ask(dist.get(), problem, NCG_METHOD_QMC, tolerance, budget);
    ASSERT_LE(qmc.status, NCG_INACCURATE) << "problem " << seed << ": " << ncg_last_error();
    ratios_.push_back(std::abs(qmc.value - exact.value) / (qmc.error + exact.error));
    EXPECT_LT(ratios_.back(), 2) << "problem " << seed;
    reached_ += qmc.status == NCG_OK ? 1 : 0;
  }

  void expect(std::size_t problems, int most_misses, double share_reached) {
    ASSERT_GE(ratios_.size(), problems);
    std::sort(ratios_.begin(), ratios_.end());
    const auto misses = std::ranges::count_if(ratios_, [](double r) { return r > 1; });
    ::testing::Test::RecordProperty("problems", static_cast<int>(ratios_.size()));
    ::testing::Test::RecordProperty("within_tolerance", reached_);
    ::testing::Test::RecordProperty("misses", static_cast<int>(misses));
    ::testing::Test::RecordProperty("worst_percent", static_cast<int>(100 * ratios_.back()));
    EXPECT_LE(misses, most_misses);
    // Nor is the error too large to be of use.
    EXPECT_GT(reached_, share_reached * static_cast<double>(ratios_.size()));
    EXPECT_GT(ratios_[ratios_.size() / 2], 0.03);
  }

 private:
  std::vector<double> ratios_;
  int reached_ = 0;
};

TEST(Coverage, QmcErrorHoldsAsOftenAsPromised) {
  constexpr int kProblems = 1200;
  const std::uint64_t first = std::uint64_t{kProblems} * GTEST_FLAG_GET(random_seed);
  Problem (*const makers[])(Dice&) = {one_factor, chain, one_factor, unstructured, singular};
  Study study;
  for (std::uint64_t seed = first; seed < first + kProblems; ++seed) {
    Dice dice(seed);
    Problem problem = makers[seed % 5](dice);
    choose_question(problem, dice);
    study.add(problem, seed, std::pow(10, dice.between(-3, -1.5)), 2e7);
  }
  // At exactly 99.9 %, more misses than this come once in a hundred runs.
  study.expect(1000, 4, 0.85);
}

// Tight tolerances, at which pairs, triples and clusters are exact and the noise is inflated.
TEST(Coverage, ErrorHoldsForWhatExactTermsLeave) {
  constexpr int kProblems = 250;
  const std::uint64_t first = std::uint64_t{kProblems} * GTEST_FLAG_GET(random_seed);
  Problem (*const makers[])(Dice&) = {moderate, markers, moderate, banded, unseen};
  Study study;
  for (std::uint64_t seed = first; seed < first + kProblems; ++seed) {
    Dice dice(seed);
    Problem problem = makers[seed % 5](dice);
    choose_sf(problem, dice);
    study.add(problem, seed, std::pow(10, dice.between(-6, -2.5)), 2e7);
  }
  study.expect(200, 2, 0.5);
}

}  // namespace
}  // namespace coverage
