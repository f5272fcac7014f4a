#include "model/sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"

namespace ncg {
namespace {

double surprisal_of(double log_probability) {
  return std::isfinite(log_probability) ? std::abs(log_probability) : 0;
}

double squared_norm(const Matrix<double>& a) {
  const double* const end = a.data() + static_cast<std::size_t>(a.rows()) * a.columns();
  return std::inner_product(a.data(), end, a.data(), 0.0);
}

// L^-1 E L^-T, transposed.
Matrix<double> whitened(const Matrix<double>& root, Matrix<double> misfit) {
  solve_lower(view(root), view(misfit));
  misfit = adjoint(misfit);
  solve_lower(view(root), view(misfit));
  return misfit;
}

// The score is a quadratic form with the matrix F = L^-1 E L^-T. A symmetric convex event leaves
// the covariance of the whitened rows between 0 and I (Brascamp and Lieb), however rare it is. So
// the score's mean on it is at most alpha times the sum of the eigenvalues of F of one sign.
double by_convexity(const Law& law, const FormDistance& distance) {
  const double norm = distance.whitened_misfit;
  const double one_sign = (std::sqrt(law.dimension()) * norm + distance.whitened_trace) / 2;
  return law.alpha * (one_sign + square(norm)) / (1 - norm);
}

}  // namespace

bool may_conflict(const Law& law, const Question& question) {
  if (!question.all_below()) return true;
  for (int j = 0; j < law.dimension() && !question.complement; ++j) {
    if (law.noncentrality(j) > question.conditions[j].upper) return true;
  }
  return false;
}

double closest_pair(const Law& law) {
  // Without the matrix, a singular law is taken to be as sharp as any can be.
  double least = law.is_dense() ? 1 : 0;
  for (int i = 0; i < law.dimension() && least > 0; ++i) {
    for (int j = 0; j < i; ++j) {
      const Complex r = law.correlation(i, j);
      const double apart = std::max(0.0, 1 - std::norm(r));
      if (apart >= least) continue;
      double offset = 0;
      for (int k = 0; k < law.rank(); ++k)
        offset += std::norm(law.means(i, k) - r * law.means(j, k));
      least = std::min(least, apart + offset / (1 + law.alpha + law.noncentrality(i)));
    }
  }
  return std::max(least, square(kEpsilon));
}

double relative_effect_of_misfit(const Law& law, const Question& question, double log_value,
                                 double misfit, double smallest_eigenvalue) {
  if (misfit == 0) return 0;
  double noncentrality = 0;
  double smallest_limit = kInfinity;
  double log_units = 0;  // a density times its arguments compares with a probability
  for (int j = 0; j < law.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    noncentrality = std::max(noncentrality, law.noncentrality(j));
    smallest_limit = std::min(smallest_limit, condition.upper);
    if (condition.is_density()) log_units += std::log(condition.upper);
  }
  // The score of the Gaussian model scales like 1 / eigenvalue. Without conflict a thin direction
  // is felt only at the faces of its box, hence the square root, until the box itself is as thin.
  double gain = 1 / smallest_eigenvalue;
  if (!may_conflict(law, question)) {
    const double thinness = question.complement ? 0 : 1 / smallest_limit;
    gain = std::min(gain, 1 / std::sqrt(smallest_eigenvalue) + thinness);
  }
  // The score's deviation, and its growth on a rare event.
  const double surprisal = surprisal_of(log_value + log_units);
  return 2 * misfit * gain * (1 + std::sqrt(law.alpha + noncentrality) + surprisal);
}

std::optional<FormDistance> form_distance(const Law& law, const Law& form) {
  const std::optional<Matrix<double>> root = form.is_complex() ? std::nullopt : cholesky(form.real);
  if (!root) return std::nullopt;
  const int p = law.dimension();
  FormDistance distance;
  Matrix<double> misfit(p, p);
  Matrix<double> means(p, form.rank());
  for (int i = 0; i < p; ++i) {
    distance.innovations.push_back(square((*root)(i, i)));
    for (int k = 0; k < form.rank(); ++k) means(i, k) = form.means(i, k).real();
    for (int j = 0; j < p; ++j) {
      const Complex entry = law.correlation(i, j) - form.real(i, j);
      misfit(i, j) = entry.real();
      distance.largest_misfit = std::max(distance.largest_misfit, std::sqrt(std::norm(entry)));
    }
  }
  misfit = whitened(*root, std::move(misfit));
  double trace = 0;
  for (int i = 0; i < p; ++i) trace += misfit(i, i);
  distance.whitened_trace = std::abs(trace);
  distance.whitened_misfit = std::sqrt(
      squared_norm(misfit) + (law.is_complex() ? squared_norm(whitened(*root, law.imaginary)) : 0));
  if (!(distance.whitened_misfit <= kLargestWhitenedMisfit)) return std::nullopt;
  if (!means.empty()) solve_lower(view(*root), view(means));
  distance.whitened_noncentrality = squared_norm(means);
  return distance;
}

FormSensitivity::FormSensitivity(const Law& law, const FormDistance& distance,
                                 const Question& question)
    : distance_(&distance),
      alpha_(law.alpha),
      is_cdf_(question.all_below()),
      is_complement_(question.complement),
      least_slope_(std::sqrt(std::log(law.dimension())) +
                   std::sqrt(distance.whitened_noncentrality)),
      least_step_(std::sqrt(std::ranges::min(distance.innovations))) {
  double least_limit = kInfinity;
  for (int j = 0; j < law.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    least_limit = std::min(least_limit, condition.upper);
    if (condition.is_density()) log_units_ += log_spread(j, condition.upper);
  }
  thinness_ = 1 / std::sqrt(least_limit);
  if (is_cdf_ && !is_complement_ && law.is_central()) by_convexity_ = by_convexity(law, distance);
}

double FormSensitivity::of_value(double log_value) const {
  const double surprisal = surprisal_of(log_value + log_units_);
  return is_cdf_ ? std::min({by_convexity_, by_score(surprisal), by_faces(surprisal)})
                 : by_score(surprisal);
}

double FormSensitivity::of_derivative(int coordinate, double limit, double log_value) const {
  return by_score(surprisal_of(log_value + log_spread(coordinate, limit)));
}

// A density counts as the probability of a box as wide as the coordinate's conditional spread.
double FormSensitivity::log_spread(int coordinate, double x) const {
  return std::log(std::min(x, std::sqrt(x) * std::sqrt(distance_->innovations[coordinate])));
}

// The derivative of log P along E is the mean, given the event, of the Gaussian model's score. That
// is a centred quadratic form in the innovations, of variance alpha |L^-1 E L^-T|^2. By the entropy
// inequality, an event with -log P = s can shift it by at most sqrt(2 s) deviations, plus s times
// the form's largest eigenvalue.
double FormSensitivity::by_score(double surprisal) const {
  return distance_->whitened_misfit * (std::sqrt(2 * alpha_ * (1 + surprisal)) + 1 + surprisal);
}

// By Plackett's identity, a cdf's derivative in r_ij is at most half its mixed derivative in the
// radii sqrt(x_i) and sqrt(x_j). These sum to about slope (slope + 1 / step), where `slope` is the
// logarithmic derivative as all radii grow together and `step` is the least deviation of a step.
double FormSensitivity::by_faces(double surprisal) const {
  const double growth = is_complement_ ? std::sqrt(surprisal) : surprisal;
  const double slope = 2 * ((1 + growth) * (1 + thinness_) + least_slope_);
  return distance_->largest_misfit * slope * (slope + 2 / least_step_);
}

}  // namespace ncg
