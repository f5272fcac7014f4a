#include "methods/near_form/correction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "draws/random.hpp"
#include "numerics/pivoted_factors.hpp"
#include "special/noncentral_gamma.hpp"
#include "support/mix_bits.hpp"

namespace ncg::near_form {
namespace {

// The terms of more coordinates take too much memory, and more columns too long a point.
constexpr int kMostSampledCoordinates = 1000;
constexpr double kMostSampledColumns = 200;
// The error is this many standard errors of at least this many replicates. Student's law puts
// 2e-5 beyond it, which leaves room for skewness.
constexpr double kStandardErrors = 5;
constexpr int kLeastReplicates = 32;
// An event goes unseen in n trials, with a chance of 1e-4, while its probability is this over n.
constexpr double kUnseenEvents = 9;
// With fewer draws than this that add anything, their variance is not trusted.
constexpr int kLeastHits = 24;
// The deviation of one point is typically this share of the bound.
constexpr double kUsualDeviation = 0.4;
// A replicate is one task, of at most about this much work.
constexpr double kLongestReplicate = 2e6;
// Nominal nanoseconds.
constexpr double kNormalCost = 20;
constexpr double kMultiplyAddCost = 0.4;
constexpr double kSignedPairCost = 100;
constexpr double kRadialPairCost = 600;

// One draw of all rows serves this many pairs of faces, which balances the work of the two.
int points_of_a_draw(const Law& law) { return std::clamp(law.dimension() / 2, 4, 64); }

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Matrix<double> transposed_factor(const Law& law) {
  const Matrix<double> factor = pivoted_cholesky(law.real, law.dimension() * kEpsilon);
  Matrix<double> result(factor.columns(), factor.rows());
  for (int k = 0; k < result.rows(); ++k) {
    for (int j = 0; j < result.columns(); ++j) result(k, j) = factor(j, k);
  }
  return result;
}

// A normal vector about `centre` with this variance / 2 in each entry, given that its length is
// `radius`. Its direction has the law of von Mises and Fisher, and is drawn by Wood's rejection
// method: a uniform direction is pulled towards the centre by a Moebius map.
void draw_on_sphere(const std::vector<double>& centre, double variance, double radius,
                    Random& random, std::vector<double>& row) {
  const double length = std::sqrt(dot(centre, centre));
  const double kappa = 2 * radius * length / variance;
  const double angles = static_cast<double>(row.size()) - 1;
  const double b = angles / (2 * kappa + std::hypot(2 * kappa, angles));
  while (true) {
    for (double& entry : row) entry = random.normal();
    const double norm = std::sqrt(dot(row, row));
    if (norm == 0) continue;
    if (length == 0) {
      for (double& entry : row) entry *= radius / norm;
      return;
    }
    const double cosine = dot(row, centre) / (norm * length);
    const double z = (1 - cosine) / 2;
    const double d = 1 - z + b * z;
    const double log_ratio =
        2 * kappa * b * (1 / (1 + b) - z / d) + angles * std::log((1 + b) / (2 * d));
    if (std::log(random.uniform()) > log_ratio) continue;
    const double across = std::sqrt(b) / d;
    const double along = (1 - z - b * z) / d - across * cosine;
    for (std::size_t c = 0; c < row.size(); ++c) {
      row[c] = radius * (across * row[c] / norm + along * centre[c] / length);
    }
    return;
  }
}

}  // namespace

// The rows M + G under one matrix of the path, and the points that are made from them.
class Correction::Walker {
 public:
  Walker(const Correction& correction, Random& random)
      : owner_(correction),
        law_(correction.law_),
        random_(random),
        columns_(static_cast<int>(law_.columns())),
        rows_(columns_, law_.dimension()),
        centre_(columns_),
        first_(columns_),
        second_(columns_),
        first_weights_(law_.dimension()),
        second_weights_(law_.dimension()),
        squares_(law_.dimension()) {}

  // sqrt(1 - t) G0 + sqrt(t) G has the correlations R0 + t (R - R0).
  void draw() {
    t_ = random_.uniform();
    for (int c = 0; c < columns_; ++c) {
      for (int j = 0; j < law_.dimension(); ++j) rows_(c, j) = mean(j, c);
      add_noise(owner_.form_factor_, std::sqrt((1 - t_) / 2), &rows_(c, 0));
      add_noise(owner_.law_factor_, std::sqrt(t_ / 2), &rows_(c, 0));
    }
  }

  // An unbiased estimate of a term, in units of exp(log_scale).
  double point(const PlackettTerms::Face& given, const PlackettTerms::Face& other) {
    const int i = given.coordinate;
    const int j = other.coordinate;
    const double r = correlation(i, j);
    const double variance = (1 - r) * (1 + r);
    if (!(variance > 0)) return 0;
    for (int c = 0; c < columns_; ++c) centre_[c] = mean(i, c);
    place(given, 1, first_);
    for (int c = 0; c < columns_; ++c) centre_[c] = mean(j, c) + r * (first_[c] - mean(i, c));
    place(other, variance, second_);
    if (!others_are_inside(i, j, r, variance)) return 0;
    const double log_density =
        given.log_density - owner_.plackett_.log_scale() + log_density_at(other, variance);
    const double cosine = dot(first_, second_) / std::abs(given.position * other.position);
    const double misfit = law_.real(i, j) - owner_.form_.real(i, j);
    return misfit / 2 * given.sign * other.sign * cosine * std::exp(log_density);
  }

 private:
  [[nodiscard]] double mean(int j, int c) const {
    return c < law_.rank() ? law_.means(j, c).real() : 0;
  }
  [[nodiscard]] double correlation(int i, int j) const {
    const double start = owner_.form_.real(i, j);
    return start + t_ * (law_.real(i, j) - start);
  }

  void add_noise(const Matrix<double>& factor, double scale, double* column) {
    for (int k = 0; k < factor.rows(); ++k) {
      const double noise = scale * random_.normal();
      const double* const loadings = &factor(k, 0);
      for (int j = 0; j < factor.columns(); ++j) column[j] += noise * loadings[j];
    }
  }

  void place(const PlackettTerms::Face& face, double variance, std::vector<double>& row) {
    if (columns_ == 1) {
      row[0] = face.position;
    } else {
      draw_on_sphere(centre_, variance, face.position, random_, row);
    }
  }

  // Of the face's position, about centre_.
  [[nodiscard]] double log_density_at(const PlackettTerms::Face& face, double variance) const {
    if (columns_ == 1) {
      return -square(face.position - centre_[0]) / variance - std::log(kPi * variance) / 2;
    }
    const double x = square(face.position) / variance;
    return gamma_density(law_.alpha, x, dot(centre_, centre_) / variance).log() +
           std::log(2 * face.position / variance);
  }

  // Moving two rows, and the others by their regressions on them, gives the conditional law.
  bool others_are_inside(int i, int j, double r, double variance) {
    const int p = law_.dimension();
    for (int k = 0; k < p; ++k) {
      first_weights_[k] = correlation(i, k);
      second_weights_[k] = correlation(j, k);
      squares_[k] = 0;
    }
    for (int c = 0; c < columns_; ++c) {
      const double* const column = &rows_(c, 0);
      const double second = (second_[c] - column[j] - r * (first_[c] - column[i])) / variance;
      const double first = first_[c] - column[i] - r * second;
      for (int k = 0; k < p; ++k) {
        squares_[k] += square(column[k] + first * first_weights_[k] + second * second_weights_[k]);
      }
    }
    for (int k = 0; k < p; ++k) {
      const Condition& condition = owner_.question_.conditions[k];
      const bool is_inside = squares_[k] >= condition.lower && squares_[k] <= condition.upper;
      if (!is_inside && k != i && k != j) return false;
    }
    return true;
  }

  const Correction& owner_;
  const Law& law_;
  Random& random_;
  int columns_;
  double t_ = 0;
  Matrix<double> rows_;  // transposed
  std::vector<double> centre_;
  std::vector<double> first_;
  std::vector<double> second_;
  std::vector<double> first_weights_;
  std::vector<double> second_weights_;
  std::vector<double> squares_;
};

bool Correction::applies(const Law& law) {
  const double columns = law.columns();
  return !law.is_complex() && columns == std::floor(columns) && law.rank() <= columns &&
         columns <= kMostSampledColumns && law.dimension() <= kMostSampledCoordinates;
}

double Correction::points_for(double share) {
  return square(kStandardErrors * kUsualDeviation / share) + 4 * kUnseenEvents / share;
}

double Correction::cost_of_point(const Law& law) {
  const double p = law.dimension();
  const double draw = 2 * p * law.columns() * (kNormalCost + p * kMultiplyAddCost);
  const double pair =
      law.columns() == 1 ? kSignedPairCost : kRadialPairCost + 3 * kNormalCost * law.columns();
  return draw / points_of_a_draw(law) + pair + kMultiplyAddCost * p * (6 + 3 * law.columns());
}

double Correction::set_up_cost(const Law& law, const Question& question) {
  return PlackettTerms::cost(law, question) + kMultiplyAddCost * std::pow(law.dimension(), 3) +
         kLeastReplicates * points_of_a_draw(law) * cost_of_point(law);
}

Correction::Correction(const Law& law, const Law& form, const Question& question)
    : law_(law),
      form_(form),
      question_(question),
      plackett_(law, question),
      law_factor_(transposed_factor(law)),
      form_factor_(transposed_factor(form)) {
  double sum = 0;
  plackett_.for_each([&](int i, int j) { return form.correlation(i, j); },
                     [&](int given, int other, double bound) {
                       if (sum + bound == sum) return;  // below the rounding that sample() adds
                       terms_.push_back({given, other, bound});
                       running_bounds_.push_back(sum += bound);
                     });
}

// Steps of the golden ratio spread the points evenly over the terms, so that the terms' differing
// signs add little to the variance.
Correction::Tally Correction::replicate(int draws, std::uint64_t seed) const {
  Random random(seed);
  Walker walker(*this, random);
  Tally tally;
  double place = random.uniform();
  for (int draw = 0; draw < draws; ++draw) {
    walker.draw();
    bool is_hit = false;
    for (int n = points_of_a_draw(law_); n > 0; --n) {
      place += std::numbers::phi - 1;
      if (place >= 1) place -= 1;
      const auto found = std::ranges::lower_bound(running_bounds_, place * running_bounds_.back());
      const Term& term = terms_[found - running_bounds_.begin()];
      const double value =
          walker.point(plackett_.faces()[term.given], plackett_.faces()[term.other]);
      tally.sum += value / term.bound;
      is_hit = is_hit || value != 0;
    }
    tally.hits += is_hit ? 1 : 0;
  }
  return tally;
}

Estimate Correction::sample(double points, int round, Work& work) const {
  if (terms_.empty() || std::isinf(running_bounds_.back())) return Estimate::unknown();
  const double each_draw = points_of_a_draw(law_);
  const double draw_cost = each_draw * cost_of_point(law_);
  const double draws =
      std::ceil(std::min(points / each_draw / kLeastReplicates, kLongestReplicate / draw_cost));
  const double count = std::max<double>(kLeastReplicates, std::ceil(points / each_draw / draws));
  std::vector<Tally> tallies(static_cast<std::size_t>(count));
  const std::uint64_t seed = branch_seed(work.seed(), round);
  work.parallel_for(tallies.size(), draws * draw_cost, [&](std::size_t index, int) {
    tallies[index] = replicate(static_cast<int>(draws), branch_seed(seed, index));
  });

  // In units of the bound.
  double mean = 0;
  double hits = 0;
  for (const Tally& tally : tallies) {
    mean += tally.sum / (draws * each_draw * count);
    hits += tally.hits;
  }
  double squares = 0;
  for (const Tally& tally : tallies) squares += square(tally.sum / (draws * each_draw) - mean);
  // An event that no point saw changes single points, or a whole draw's by about their mean.
  const double unseen =
      kUnseenEvents / (draws * count) * (hits < kLeastHits ? 1 : 1 / each_draw + std::abs(mean));
  const double rounding =
      kEpsilon * (static_cast<double>(terms_.size()) + 8 * std::abs(plackett_.log_scale()));
  const double error =
      kStandardErrors * std::sqrt(squares / count / (count - 1)) + unseen + rounding;
  const double bound = running_bounds_.back();
  return {(question_.complement ? -mean : mean) * bound, error * bound, plackett_.log_scale()};
}

}  // namespace ncg::near_form
