#include "methods/qmc/regression.hpp"

#include <cmath>
#include <numeric>
#include <vector>

#include "support/numbers.hpp"

namespace ncg::qmc {
namespace {

// A control that keeps less than this share of its mean square, given the earlier ones, differs
// from a combination of them by rounding alone.
constexpr double kLeastOwnVariance = 1e-11;

double dot(const Row& a, const Row& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Row& sum, double factor, const Row& row) {
  for (int k = 0; k < kColumns; ++k) sum[k] += factor * row[k];
}

// The covariances of each column with the combination c.
Row covariances(const Moments& moments, const Row& c) {
  Row result{};
  for (int k = 0; k < kColumns; ++k) {
    if (c[k] != 0) add_multiple(result, c[k] / moments.count, moments.products[k]);
  }
  add_multiple(result, -moments.mean(c) / moments.count, moments.sums);
  return result;
}

}  // namespace

void Moments::add(const Row& row) {
  count += 1;
  add_multiple(sums, 1, row);
  for (int k = 0; k < kColumns; ++k) {
    if (row[k] != 0) add_multiple(products[k], row[k], row);
  }
}

void Moments::add(const Moments& other, double sign) {
  count += sign * other.count;
  add_multiple(sums, sign, other.sums);
  for (int k = 0; k < kColumns; ++k) add_multiple(products[k], sign, other.products[k]);
}

double Moments::mean(const Row& c) const { return dot(sums, c) / count; }

double Moments::variance(const Row& c) const { return std::fmax(0, dot(covariances(*this, c), c)); }

// Gram and Schmidt's steps, with the covariance as the inner product.
Row fit_coefficients(const Moments& moments, const Controls& controls) {
  struct Direction {
    Row combination;
    Row covariances;
    double variance;
  };
  std::array<Direction, kColumns> directions;  // NOLINT(*-member-init): set before they are read
  int count = 0;
  Row result = controls.prior;
  for (int k = 1; k < kColumns; ++k) {
    if (!controls.free[k]) continue;
    Row own{};
    own[k] = 1;
    for (const Direction& earlier : std::span(directions).first(count)) {
      add_multiple(own, -dot(earlier.covariances, own) / earlier.variance, earlier.combination);
    }
    const Row with_own = covariances(moments, own);
    const double variance = dot(with_own, own);
    if (!(variance > kLeastOwnVariance * moments.products[k][k] / moments.count)) continue;
    add_multiple(result, -dot(with_own, result) / variance, own);
    directions[count++] = {own, with_own, variance};
  }
  return result;
}

ControlledMean controlled_mean(std::span<const Moments> groups, const Controls& controls) {
  Moments all;
  for (const Moments& group : groups) all.add(group);
  const Row coefficients = fit_coefficients(all, controls);
  const double value = all.mean(coefficients) - dot(coefficients, controls.means);
  double squares = 0;
  for (const Moments& group : groups) {
    Moments others = all;
    others.add(group, -1);
    const Row c = fit_coefficients(others, controls);
    squares += square(others.mean(c) - dot(c, controls.means) - value);
  }
  return {coefficients, value, std::sqrt(squares * (1 - 1 / static_cast<double>(groups.size())))};
}

}  // namespace ncg::qmc
