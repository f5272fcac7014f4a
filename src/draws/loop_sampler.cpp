// An infinitely divisible law is that of the times which a Poisson soup of Markov loops spends at
// each coordinate; the rates of the jumps are the entries of R^-1 off the diagonal. Gaussian
// elimination from the last coordinate gives the soup as seen on coordinates 0 to j alone. A draw
// takes the coordinates back in, one at a time, and keeps only counts of jumps.
#include <algorithm>
#include <cmath>
#include <optional>

#include "draws/sampler.hpp"
#include "numerics/linear_algebra.hpp"

namespace ncg {
namespace {

// Partial correlations below this are taken for the rounding of a single-precision R.
constexpr double kNegligibleLink = 1e-6;

bool is_link(const Matrix<double>& precision, int i, int j) {
  return i != j && square(precision(i, j) / kNegligibleLink) > precision(i, i) * precision(j, j);
}

// Whether signs exist that make every link negative (Griffiths' and Bapat's condition).
bool is_balanced(const Matrix<double>& precision) {
  const int p = precision.rows();
  std::vector<int> sign(p);
  std::vector<int> pending;
  for (int root = 0; root < p; ++root) {
    if (sign[root] != 0) continue;
    sign[root] = 1;
    pending.push_back(root);
    while (!pending.empty()) {
      const int i = pending.back();
      pending.pop_back();
      for (int j = 0; j < p; ++j) {
        if (!is_link(precision, i, j)) continue;
        const int needed = precision(i, j) < 0 ? sign[i] : -sign[i];
        if (sign[j] == -needed) return false;
        if (sign[j] == 0) pending.push_back(j);
        sign[j] = needed;
      }
    }
  }
  return true;
}

// For a < j, the rate of jumps between them on coordinates 0 to j stands at (a, j).
// The diagonal holds the pivots.
std::optional<Matrix<double>> eliminate(const Matrix<double>& precision) {
  const int p = precision.rows();
  Matrix<double> rates(p, p);
  for (int a = 0; a < p; ++a) {
    for (int j = 0; j < p; ++j) {
      if (a == j || is_link(precision, a, j)) rates(a, j) = std::abs(precision(a, j));
    }
  }
  for (int j = p - 1; j >= 0; --j) {
    if (!(rates(j, j) > 0)) return std::nullopt;
    for (int a = 0; a < j; ++a) {
      const double share = rates(a, j) / rates(j, j);
      if (share == 0) continue;
      rates(a, a) -= share * rates(a, j);
      for (int b = a + 1; b < j; ++b) rates(a, b) += share * rates(b, j);
    }
  }
  return rates;
}

// Shares out the jumps between a and j by the last coordinate that they pass on the way, if any.
void refine(const Matrix<double>& rates, int a, int j, Random& random, Matrix<double>& jumps) {
  double count = jumps(a, j);
  double rate_left = rates(a, j);
  for (int via = j + 1; via < rates.rows() && count > 0; ++via) {
    const double rate = rates(a, via) * rates(j, via) / rates(via, via);
    if (rate == 0) continue;
    const double passing = random.binomial(count, rate_left > rate ? rate / rate_left : 1);
    jumps(a, via) += passing;
    jumps(j, via) += passing;
    count -= passing;
    rate_left -= rate;
  }
}

}  // namespace

Sampler loop_sampler(const Matrix<double>& correlation, double alpha) {
  const int p = correlation.rows();
  const auto precision = inverse(correlation);
  if (!precision || !is_balanced(*precision)) return {};
  auto eliminated = eliminate(*precision);
  if (!eliminated) return {};
  auto fill = [=, rates = std::move(*eliminated), jumps = Matrix<double>(p, p)](
                  Random& random, std::span<double> x) mutable {
    for (int j = 0; j < p; ++j) {
      double visits = 0;
      for (int a = 0; a < j; ++a) {
        if (rates(a, j) == 0) continue;
        jumps(a, j) += 2 * random.poisson(x[a] * square(rates(a, j)) / rates(j, j));
        visits += jumps(a, j) / 2;
        refine(rates, a, j, random, jumps);
        jumps(a, j) = 0;
      }
      x[j] = random.gamma(alpha + visits) / rates(j, j);
    }
  };
  return {std::move(fill), 50.0 * p * p};
}

}  // namespace ncg
