// Newton's method on the dual problem (Qi and Sun, "A quadratically convergent Newton method for
// computing the nearest correlation matrix", with the preconditioner of Borsdorf and Higham).
//
// With A+ for A without its negative eigenvalues, the answer is (G + diag y)+ at the minimum of
//
//   theta(y) = |(G + diag y)+|^2 / 2 - sum of y,   whose gradient is diag (G + diag y)+ - 1.
#include "numerics/nearest_correlation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/matrix_product.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// Newton's method needs under ten steps for entries of order 1.
constexpr int kMostNewtonSteps = 200;
constexpr int kMostConjugateGradients = 200;
constexpr int kMostStepHalvings = 30;
// The diagonal is found to this many roundings of the largest eigenvalue.
constexpr double kDiagonalRoundings = 64;
// Armijo's share of the predicted decrease.
constexpr double kSufficientDecrease = 1e-4;
// Keeps the Hessian positive definite far from the minimum.
constexpr double kHessianShift = 1e-10;
// The residual of the first Newton equations; later ones shrink with the gradient.
constexpr double kLoosestResidual = 0.03;

double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

template <class T>
struct DualPoint {
  DualPoint(Matrix<T> g, std::vector<double> at) : y(std::move(at)), gradient(y.size(), -1) {
    const int n = g.rows();
    for (int j = 0; j < n; ++j) g(j, j) += y[j];
    spectrum = in_eigenbasis(std::move(g));
    const std::vector<double>& values = spectrum.values;
    negatives =
        static_cast<int>(std::upper_bound(values.begin(), values.end(), 0) - values.begin());
    theta = -std::accumulate(y.begin(), y.end(), 0.0);
    for (int k = negatives; k < n; ++k) {
      theta += square(values[k]) / 2;
      for (int j = 0; j < n; ++j) gradient[j] += values[k] * std::norm(spectrum.rows(k, j));
    }
    rounding = kDiagonalRoundings * kEpsilon * std::max(values.back(), -values.front());
  }

  std::vector<double> y;
  std::vector<double> gradient;
  InEigenbasis<T> spectrum;
  int negatives = 0;
  double theta = 0;
  double rounding = 0;  // of an entry of the gradient
};

// h -> diag V (Omega o (V* diag(h) V)) V*, where Omega_ik is 1 for two positive eigenvalues, 0 for
// two others, and l_i / (l_i - l_k) for a positive l_i and another l_k. 1 - Omega has that form
// with the signs exchanged, so only the rows of the smaller of the two sets are needed.
template <class T>
class DualHessian {
 public:
  explicit DualHessian(const DualPoint<T>& point)
      : rows_(&point.spectrum.rows),
        vectors_(adjoint(*rows_)),
        n_(vectors_.rows()),
        by_negatives_(2 * point.negatives < n_),
        first_(by_negatives_ ? 0 : point.negatives),
        weights_(by_negatives_ ? point.negatives : n_ - point.negatives, n_) {
    const std::vector<double>& values = point.spectrum.values;
    for (int i = 0; i < weights_.rows(); ++i) {
      const double own = values[first_ + i];
      for (int k = 0; k < n_; ++k) {
        weights_(i, k) = (own > 0) == (values[k] > 0) ? 1 : 2 * own / (own - values[k]);
      }
    }
  }

  [[nodiscard]] std::vector<double> times(const std::vector<double>& h) const {
    Matrix<T> part(weights_.rows(), n_);
    for_each_entry([&](int i, int j) { part(i, j) = (*rows_)(first_ + i, j) * h[j]; });
    part = product(part, vectors_);
    for_each_entry([&](int i, int k) { part(i, k) *= weights_(i, k); });
    part = product(part, *rows_);
    std::vector<double> sums(n_);
    for_each_entry([&](int i, int j) {
      sums[j] += std::real(conjugate((*rows_)(first_ + i, j)) * part(i, j));
    });
    for (int j = 0; j < n_; ++j) sums[j] = finished(sums[j], h[j]);
    return sums;
  }

  [[nodiscard]] std::vector<double> diagonal() const {
    Matrix<double> squares(n_, n_);
    for (int k = 0; k < n_; ++k) {
      for (int j = 0; j < n_; ++j) squares(k, j) = std::norm((*rows_)(k, j));
    }
    const Matrix<double> weighted = product(weights_, squares);
    std::vector<double> sums(n_);
    for_each_entry([&](int i, int j) { sums[j] += squares(first_ + i, j) * weighted(i, j); });
    for (double& sum : sums) sum = finished(sum, 1);
    return sums;
  }

 private:
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for (int i = 0; i < weights_.rows(); ++i) {
      for (int j = 0; j < n_; ++j) visit(i, j);
    }
  }
  [[nodiscard]] double finished(double sum, double h) const {
    return (by_negatives_ ? h - sum : sum) + kHessianShift * h;
  }

  const Matrix<T>* rows_;
  Matrix<T> vectors_;
  int n_;
  bool by_negatives_;
  int first_;
  Matrix<double> weights_;
};

// Solves H step = gradient by preconditioned conjugate gradients.
template <class T>
std::vector<double> newton_step(const DualPoint<T>& point) {
  const DualHessian<T> hessian(point);
  const std::vector<double> diagonal = hessian.diagonal();
  const std::size_t n = diagonal.size();
  std::vector<double> residual = point.gradient;
  const double size = std::sqrt(inner(residual, residual));
  const double allowed = std::max(size * std::min(kLoosestResidual, size), point.rounding / 4);
  std::vector<double> step(n);
  std::vector<double> direction(n);
  double before = kInfinity;
  for (int round = 0; round < kMostConjugateGradients; ++round) {
    double now = 0;
    for (std::size_t j = 0; j < n; ++j) now += square(residual[j]) / diagonal[j];
    for (std::size_t j = 0; j < n; ++j) {
      direction[j] = residual[j] / diagonal[j] + now / before * direction[j];
    }
    before = now;
    const std::vector<double> image = hessian.times(direction);
    const double length = now / inner(direction, image);
    if (!(length > 0 && std::isfinite(length))) break;
    for (std::size_t j = 0; j < n; ++j) {
      step[j] += length * direction[j];
      residual[j] -= length * image[j];
    }
    if (inner(residual, residual) <= square(allowed)) break;
  }
  return step;
}

// Near the minimum the decrease is lost in the rounding of theta, which must not refuse the step.
template <class T>
std::optional<DualPoint<T>> next_point(const Matrix<T>& g, const DualPoint<T>& point) {
  const std::vector<double> step = newton_step(point);
  const double slope = inner(step, point.gradient);
  for (int halving = 0; halving < kMostStepHalvings; ++halving) {
    const double length = std::ldexp(1.0, -halving);
    std::vector<double> y = point.y;
    for (std::size_t j = 0; j < y.size(); ++j) y[j] -= length * step[j];
    DualPoint<T> next(g, std::move(y));
    const double wanted = point.theta - kSufficientDecrease * length * slope;
    if (next.theta <= wanted + point.rounding * g.rows()) return next;
  }
  return std::nullopt;
}

}  // namespace

template <class T>
Matrix<T> spectral_part(const InEigenbasis<T>& spectrum, int first, int last) {
  Matrix<T> rows(last - first, spectrum.rows.columns());
  for (int k = first; k < last; ++k) {
    const double root = std::sqrt(std::abs(spectrum.values[k]));
    for (int j = 0; j < rows.columns(); ++j) rows(k - first, j) = root * spectrum.rows(k, j);
  }
  return gram(rows);
}

template <class T>
void scale_to_unit_diagonal(Matrix<T>& a) {
  std::vector<double> root(a.rows());
  for (int j = 0; j < a.rows(); ++j) root[j] = std::sqrt(std::real(a(j, j)));
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.rows(); ++j) {
      if (a(i, j) != T(0)) a(i, j) /= root[i] * root[j];
    }
    a(i, i) = 1;
  }
}

template <class T>
Matrix<T> nearest_correlation(const Matrix<T>& g) {
  // Where rounding leaves the diagonal this uncertain, the answer has too few digits to offer.
  constexpr double kMostRounding = 1e-7;
  std::optional<DualPoint<T>> point(std::in_place, g, std::vector<double>(g.rows()));
  for (int round = 0; round < kMostNewtonSteps && point && point->rounding < kMostRounding;
       ++round) {
    if (std::all_of(
            point->gradient.begin(), point->gradient.end(),
            [allowed = point->rounding](double miss) { return std::abs(miss) <= allowed; })) {
      Matrix<T> nearest = spectral_part(point->spectrum, point->negatives, g.rows());
      scale_to_unit_diagonal(nearest);
      return nearest;
    }
    point = next_point(g, *point);
  }
  throw Failure(Status::invalid_argument,
                "no nearest correlation matrix was found; are the correlations far beyond 1?");
}

template Matrix<double> spectral_part(const InEigenbasis<double>&, int, int);
template Matrix<Complex> spectral_part(const InEigenbasis<Complex>&, int, int);
template void scale_to_unit_diagonal(Matrix<double>&);
template void scale_to_unit_diagonal(Matrix<Complex>&);
template Matrix<double> nearest_correlation(const Matrix<double>&);
template Matrix<Complex> nearest_correlation(const Matrix<Complex>&);

}  // namespace ncg
