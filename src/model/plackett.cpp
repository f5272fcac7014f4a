#include "model/plackett.hpp"

#include <algorithm>
#include <cmath>

#include "special/chernoff.hpp"
#include "special/noncentral_gamma.hpp"
#include "support/work.hpp"

namespace ncg {
namespace {

// Nominal nanoseconds.
constexpr double kFaceCost = 400;
constexpr double kSignedTermCost = 20;
constexpr double kRadialTermCost = 80;
// Stands for the terms that underflow, relative to the densest face.
constexpr double kUnderflowedTerms = 1e-280;

bool is_one_real_column(const Law& law) {
  return !law.is_complex() && law.columns() == 1 && law.rank() <= 1;
}

}  // namespace

// A pair's correlation on its way from R0 to R, as the regression of one row on the other.
struct PlackettTerms::Path {
  Path(Complex start, Complex end)
      : from(start), to(end), length(std::sqrt(std::norm(end - start))) {
    const double first = std::max(0.0, 1 - std::norm(from));
    const double last = std::max(0.0, 1 - std::norm(to));
    least_variance = std::min(first, last);
    most_variance = std::min(1.0, std::max(first, last) + square(length) / 4);
    // 1 - |r|^2 is concave along the path, so it lies above its chord.
    stretched_length = 2 * length / (std::sqrt(first) + std::sqrt(last));
  }

  Complex from;
  Complex to;
  double length;
  double least_variance;  // of the residual, 1 - |r|^2
  double most_variance;
  double stretched_length;  // at least the integral of |dr| / sqrt(1 - |r|^2)
};

PlackettTerms::PlackettTerms(const Law& law, const Question& question)
    : law_(&law), is_signed_(is_one_real_column(law)), starts_{0} {
  for (int j = 0; j < law.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    mean_lengths_.push_back(std::sqrt(law.noncentrality(j)));
    if (condition.lower > 0) add_faces(j, condition.lower, -1);
    if (std::isfinite(condition.upper)) add_faces(j, condition.upper, 1);
    starts_.push_back(static_cast<int>(faces_.size()));
  }
  for (const Face& face : faces_) log_scale_ = std::max(log_scale_, face.log_density);
  if (!std::isfinite(log_scale_)) log_scale_ = 0;
}

void PlackettTerms::add_faces(int j, double limit, double sign) {
  const double radius = std::sqrt(limit);
  if (!is_signed_) {
    const Estimate density = gamma_density(law_->alpha, limit, law_->noncentrality(j));
    faces_.push_back({j, radius, sign, density.log_top() + std::log(2 * radius)});
    return;
  }
  const double mean = law_->is_central() ? 0 : law_->means(j, 0).real();
  for (const double position : {radius, -radius}) {
    faces_.push_back({j, position, sign, -square(position - mean) - std::log(kPi) / 2});
  }
}

double PlackettTerms::cost(const Law& law, const Question& question) {
  const double limits = question.dimension() + question.count(Condition::Kind::between);
  const double each =
      is_one_real_column(law) ? 4 * kSignedTermCost : (law.is_central() ? 1 : 2) * kRadialTermCost;
  return kFaceCost * limits + each * square(limits) / 2;
}

// Given the first row z, the other is normal about m' + r (z - m) with variance (1 - |r|^2) / 2.
double PlackettTerms::term(const Face& given, const Face& other, const Path& path) const {
  const Law& law = *law_;
  const int i = given.coordinate;
  const int j = other.coordinate;
  const double log_given = given.log_density - log_scale_;
  if (is_signed_) {
    const double offset = given.position - (law.is_central() ? 0 : law.means(i, 0).real());
    const double target = other.position - (law.is_central() ? 0 : law.means(j, 0).real());
    const double first = target - path.from.real() * offset;
    const double last = target - path.to.real() * offset;
    const double gap = first * last > 0 ? std::min(std::abs(first), std::abs(last)) : 0;
    return path.stretched_length / 2 * std::numbers::inv_sqrtpi *
           std::exp(log_given - square(gap) / path.most_variance);
  }
  const Complex slope = j > i ? path.from : std::conj(path.from);
  double drift = 0;
  for (int k = 0; k < law.rank(); ++k)
    drift += std::norm(law.means(j, k) - slope * law.means(i, k));
  drift = std::sqrt(drift);
  // The length of that centre, over all directions of z and along the path.
  const double carried = std::sqrt(std::norm(slope)) * given.position;
  const double slack = path.length * (given.position + mean_lengths_[i]);
  const double most = square(carried + drift + slack) / path.most_variance;
  const double least =
      square(std::max(0.0, std::abs(carried - drift) - slack)) / path.most_variance;
  // Chernoff's exponent at the end of these ranges that is nearest to the face. A smaller variance
  // lifts a lower tail no more than a shape that is smaller in proportion.
  const double x = square(other.position) / path.most_variance;
  const double least_shape = std::max(law.alpha * path.least_variance / path.most_variance,
                                      std::numeric_limits<double>::min());
  double exponent = 0;
  if (x > law.alpha + most) exponent = chernoff_exponent(law.alpha, x, most);
  if (x < least_shape + least) exponent = chernoff_exponent(least_shape, x, least);
  // The saddle-point approximation to the density of the length, which errs on the high side.
  const double w = std::sqrt(square(law.alpha) + 4 * x * most);
  return path.stretched_length / 2 * (law.alpha + w) / std::sqrt(2 * kPi * w * x) *
         std::exp(log_given - exponent);
}

void PlackettTerms::for_each(const Correlations& r0, const Visit& visit) const {
  const bool tries_both = !is_signed_ && !law_->is_central();
  for (int i = 1; i < law_->dimension(); ++i) {
    checkpoint(i * kRadialTermCost);
    for (int j = 0; j < i; ++j) {
      const Path path(r0(i, j), law_->correlation(i, j));
      if (path.length == 0) continue;
      for (int a = starts_[i]; a < starts_[i + 1]; ++a) {
        for (int b = starts_[j]; b < starts_[j + 1]; ++b) {
          // The rarer face has its exact density. With means, either order may be the sharper.
          const auto [rarer, other] =
              faces_[a].log_density < faces_[b].log_density ? std::pair(a, b) : std::pair(b, a);
          const double bound = term(faces_[rarer], faces_[other], path);
          const double reversed = tries_both ? term(faces_[other], faces_[rarer], path) : bound;
          if (reversed < bound) {
            visit(other, rarer, reversed);
          } else {
            visit(rarer, other, std::isnan(bound) ? kInfinity : bound);
          }
        }
      }
    }
  }
}

std::vector<Estimate> PlackettTerms::prefix_bounds(const Correlations& r0) const {
  std::vector<Estimate> bounds(law_->dimension(), Estimate{0, kUnderflowedTerms, log_scale_});
  for_each(r0, [&](int given, int other, double bound) {
    bounds[faces_[std::max(given, other)].coordinate].error += bound;
  });
  for (std::size_t k = 1; k < bounds.size(); ++k) bounds[k].error += bounds[k - 1].error;
  return bounds;
}

}  // namespace ncg
