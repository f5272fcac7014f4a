#include "numerics/chebyshev.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace ncg {
namespace {

// cos(pi m / half_turn) for m below 2 half_turn. As a sine it is exactly odd about a quarter turn.
std::vector<double> cosines_of_a_turn(int half_turn) {
  std::vector<double> cosines(2 * static_cast<std::size_t>(half_turn));
  for (int m = 0; 2 * m <= half_turn; ++m) {
    const Wide share = static_cast<Wide>(half_turn - 2 * m) / (2 * half_turn);
    const auto cosine = static_cast<double>(wide::sin(kWidePi * share));
    cosines[half_turn - m] = cosines[half_turn + m] = -cosine;
    cosines[m] = cosines[m == 0 ? 0 : 2 * half_turn - m] = cosine;
  }
  return cosines;
}

}  // namespace

ChebyshevGrid ChebyshevGrid::gauss(int n) { return {n, false}; }

ChebyshevGrid ChebyshevGrid::lobatto(int n) { return {n, true}; }

ChebyshevGrid::ChebyshevGrid(int n, bool with_ends) : nodes_(n), transform_(n, n) {
  const int gaps = with_ends ? n - 1 : n;
  const int half_turn = with_ends ? gaps : 2 * gaps;
  const std::vector<double> cosines = cosines_of_a_turn(half_turn);
  const auto is_end = [&](int index) { return with_ends && (index == 0 || index == n - 1); };
  for (int i = 0; i < n; ++i) {
    const int angle = with_ends ? n - 1 - i : 2 * (n - i) - 1;
    nodes_[i] = cosines[angle];
    const double weight = (is_end(i) ? 1.0 : 2.0) / gaps;
    for (int k = 0; k < n; ++k) {
      const double norm = k == 0 || is_end(k) ? 2 : 1;
      transform_(i, k) = weight / norm * cosines[k * angle % (2 * half_turn)];
    }
  }
}

// The middle value is taken out first, so that a large constant adds no noise of its own.
void ChebyshevGrid::fit(std::span<const double> values, std::span<double> coefficients) const {
  const int n = size();
  const double middle = values[n / 2];
  std::fill_n(coefficients.begin(), n, 0.0);
  for (int i = 0; i < n; ++i) {
    const double value = values[i] - middle;
    const double* const row = &transform_(i, 0);
    for (int k = 0; k < n; ++k) coefficients[k] += value * row[k];
  }
  coefficients[0] += middle;
}

std::vector<double> ChebyshevGrid::fit(std::span<const double> values) const {
  std::vector<double> coefficients(nodes_.size());
  fit(values, coefficients);
  return coefficients;
}

double ChebyshevGrid::amplification() const { return 1 + 2 / kPi * std::log(size()); }

// Clenshaw's recurrence.
double chebyshev_value(std::span<const double> coefficients, double x) {
  double last = 0;
  double before = 0;
  for (std::size_t k = coefficients.size() - 1; k > 0; --k) {
    const double next = 2 * x * last + (coefficients[k] - before);
    before = last;
    last = next;
  }
  return coefficients[0] + (x * last - before);
}

double chebyshev_tail(std::span<const double> coefficients, int terms) {
  double sum = 0;
  for (const double coefficient : coefficients.last(terms)) sum += std::abs(coefficient);
  return sum;
}

// d_{k-1} = d_{k+1} + 2 k c_k, with d_0 halved.
std::vector<double> chebyshev_derivative(std::span<const double> coefficients) {
  const int n = static_cast<int>(coefficients.size());
  std::vector<double> derivative(n);
  for (int k = n - 1; k > 0; --k) {
    derivative[k - 1] = (k + 1 < n ? derivative[k + 1] : 0) + 2 * k * coefficients[k];
  }
  derivative[0] /= 2;
  return derivative;
}

}  // namespace ncg
