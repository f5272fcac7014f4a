// The integrands for lower tails, each against a deterministic method on a law with structure.
#include <cmath>
#include <string>

#include "common/laws.hpp"
#include "methods/chain/chain.hpp"
#include "methods/polytope/low_rank/low_rank.hpp"
#include "methods/polytope/normal_box/normal_box.hpp"
#include "methods/qmc/conditioning.hpp"
#include "methods/qmc/directional.hpp"
#include "methods/qmc/importance_sampler.hpp"

namespace ncg::testing {
namespace {

enum class Rule { conditioning, directional, resampling };

struct LowerTail {
  std::string name;
  std::shared_ptr<Law> law;
  Question question;
  Estimate truth;

  template <class Factory>
  LowerTail(std::string title, const std::shared_ptr<Law>& given, double limit, Factory make)
      : name(std::move(title)),
        law(given),
        question(all_below(std::vector(given->dimension(), limit))),
        truth(answer(*make(given), question, 1e-7)) {
    EXPECT_LE(truth.relative_error(), 1e-6) << name;
  }
};

std::shared_ptr<Law> autoregression(double alpha, int p, double r, double mean = 0) {
  return real_law(
      alpha, p, [r](int i, int j) { return std::pow(r, j - i); },
      mean == 0 ? Rows{} : Rows(p, {mean}));
}

// Rank 2, with the coordinates on an arc; the arc is twisted out of the real plane for a complex
// law.
std::shared_ptr<Law> arc(double alpha, int p, double twist = 0, const Rows& means = {}) {
  const auto entry = [=](int i, int j) {
    return std::cos(0.25 * i) * std::cos(0.25 * j) +
           std::sin(0.25 * i) * std::sin(0.25 * j) * std::polar(1.0, twist * (i - j));
  };
  auto law = real_law(
      alpha, p, [&](int i, int j) { return entry(i, j).real(); }, means);
  if (twist != 0) law->imaginary = Matrix<double>(p, p);
  for (int i = 0; i < p * p && twist != 0; ++i)
    law->imaginary.data()[i] = entry(i / p, i % p).imag();
  return law;
}

qmc::Integrand integrand_of(const LowerTail& tail, Rule rule, double tolerance) {
  Monitor monitor;
  Work work(monitor, 1e10);
  const bool local = rule == Rule::resampling;
  const auto model = (local ? qmc::make_local_model(*tail.law, work)
                            : qmc::make_model(*tail.law, tail.question, work))
                         .value_or(qmc::GaussianModel{});
  const auto softening = local ? qmc::Softening::even : qmc::Softening::repeats;
  const qmc::Tilt tilt = qmc::find_tilt(model, tail.question, softening, work);
  if (rule == Rule::directional) {
    return qmc::make_directional(*tail.law, model, tilt, tail.question, tolerance);
  }
  auto integrand = qmc::make_conditioning(model, tilt, tail.question, tolerance, work)
                       .value_or(qmc::Integrand{});
  integrand.resampled = local;
  return integrand;
}

// Over the seeds, every error covers the truth and is at most `relative`, and the mean shows no
// bias.
void expect_coverage(const LowerTail& tail, Rule rule, double tolerance, int seeds, int batches,
                     double relative) {
  SCOPED_TRACE(tail.name);
  const qmc::Integrand integrand = integrand_of(tail, rule, tolerance);
  double deviations = 0;
  double squared_errors = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    Monitor monitor;
    Work work(monitor, 1e10, 1, seed);
    qmc::Replicates replicates(integrand);
    replicates.extend(batches, work);
    const Estimate found = replicates.estimate();
    const double deviation = std::expm1(found.log() - tail.truth.log());
    EXPECT_LE(found.relative_error(), relative);
    EXPECT_LE(std::abs(deviation), found.relative_error());
    deviations += deviation;
    squared_errors += square(found.relative_error());
  }
  EXPECT_LE(std::abs(deviations), std::sqrt(squared_errors));
}

TEST(LowerTail, DirectionsCoverTheTruthInFloatsAndDoubles) {
  const Rows means = {{0.5}, {0.9}, {0.2}, {-0.4}, {0.7}, {1.1}, {0.3}, {0.0}};
  const std::vector<LowerTail> tails = {
      {"an odd number of entries", autoregression(0.5, 5, 0.8), 0.3, make_chain},
      {"two rounds of blocks", autoregression(1, 10, 0.97), 0.2, make_chain},
      {"the body", autoregression(1.5, 6, 0.9), 3, make_chain},
      {"far out", arc(1, 20), 1e-5, make_low_rank},
      {"complex", arc(1, 10, 0.7), 0.4, make_low_rank},
      {"means", arc(0.5, 8, 0, means), 0.8, make_low_rank},
      {"shifted sites", autoregression(0.5, 6, 0.9, 3), 7, make_normal_box},
      {"means in one column of two", autoregression(1, 4, 0.9, 0.8), 0.7, make_chain}};
  for (const LowerTail& tail : tails) {
    expect_coverage(tail, Rule::directional, 1e-3, 12, 8, 0.04);
    expect_coverage(tail, Rule::directional, 1e-7, 4, 8, 0.04);
  }
}

// The directions of the small variances are dropped, and the bias that is allowed for must cover
// it.
TEST(LowerTail, DroppedDirectionsAreWithinTheBias) {
  constexpr double kOwnVariance = 3e-7;
  const auto law =
      real_law(0.5, 6, [](int i, int j) { return (1 - kOwnVariance) * std::cos(0.5 * (i - j)); });
  const LowerTail whole("thin", law, 0.1, make_normal_box);
  const LowerTail singular("singular",
                           real_law(0.5, 6, [](int i, int j) { return std::cos(0.5 * (i - j)); }),
                           0.1 / (1 - kOwnVariance), make_low_rank);
  const qmc::Integrand integrand = integrand_of(whole, Rule::directional, 1e-1);
  EXPECT_EQ(std::get<qmc::Directional>(integrand.rule).rank, 2);
  EXPECT_LE(std::abs(whole.truth.log() - singular.truth.log()), integrand.factor.relative_error());
  EXPECT_LE(integrand.factor.relative_error(), 5e-4);
}

TEST(LowerTail, ShiftedSitesCoverTheTruth) {
  for (const double limit : {9.0, 4.0}) {
    expect_coverage({"orthant", autoregression(0.5, 20, 0.6, 3), limit, make_chain},
                    Rule::conditioning, 1e-3, 12, 2, 0.02);
  }
  expect_coverage({"singular", arc(0.5, 10, 0, Rows(10, {4.0})), 14, make_low_rank},
                  Rule::conditioning, 1e-3, 12, 2, 0.05);
}

TEST(LowerTail, ResamplingCoversLongChains) {
  expect_coverage({"central", autoregression(0.5, 200, 0.9), 1, make_chain}, Rule::resampling, 1e-2,
                  3, 1, 0.05);
  expect_coverage({"shifted", autoregression(0.5, 150, 0.9, 3), 9, make_chain}, Rule::resampling,
                  1e-2, 3, 1, 0.1);
  expect_coverage({"Bartlett", autoregression(20.25, 36, 0.9), 18, make_chain}, Rule::resampling,
                  1e-2, 1, 1, 0.1);
  expect_coverage({"complex, singular", arc(1, 12, 0.7), 0.4, make_low_rank}, Rule::resampling,
                  1e-2, 3, 1, 0.05);
}

// A smooth field has no independent value, but parts of it that lie far apart multiply.
TEST(LowerTail, ASmoothFieldInThreePartsIsTheCubeOfOne) {
  constexpr int kSide = 10;
  const auto log_cdf = [](int parts, double relative) {
    const int p = parts * kSide * kSide;
    const auto kernel = [](int i, int j) {
      if (i / (kSide * kSide) != j / (kSide * kSide)) return 0.0;
      return std::exp(-0.3 * (square(i / kSide - j / kSide) + square(i % kSide - j % kSide)));
    };
    const auto law = real_law(0.5, p, kernel, Rows(p, {4.0}));
    const Question question = all_below(std::vector(p, 16.0));
    Monitor monitor;
    Work work(monitor, 6e8);
    const Estimate found = qmc::ImportanceSampler(*law, question, {relative}, {0.5, 0.5, 0})
                               .run(work)
                               .value_or(Estimate::unknown());
    EXPECT_LE(found.relative_error(), relative);
    return found.log();
  };
  EXPECT_NEAR(log_cdf(3, 0.1), 3 * log_cdf(1, 0.02), 0.16);
}

}  // namespace
}  // namespace ncg::testing
