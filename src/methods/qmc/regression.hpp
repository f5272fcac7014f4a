// Control variates. If x_1, x_2, ... have known means, then for any coefficients c_k the mean of
//
//   x_0 + sum over k of c_k (x_k - E x_k)
//
// is that of x_0, and least squares gives the c_k that make its variance smallest.
#pragma once

#include <array>
#include <bitset>
#include <span>

namespace ncg::qmc {

inline constexpr int kColumns = 16;
using Row = std::array<double, kColumns>;

// Sums over independent rows.
struct Moments {
  double count = 0;
  Row sums{};
  std::array<Row, kColumns> products{};

  void add(const Row& row);
  void add(const Moments& other, double sign = 1);

  // Of the rows' products with c.
  [[nodiscard]] double mean(const Row& c) const;
  [[nodiscard]] double variance(const Row& c) const;
};

struct Controls {
  Row means{};  // 0 for x_0
  // With 1 for x_0. A coefficient keeps this value if it is not free, or the rows cannot tell it.
  Row prior{1};
  std::bitset<kColumns> free{};
};

Row fit_coefficients(const Moments& moments, const Controls& controls);

struct ControlledMean {
  Row coefficients;
  double value;
  double standard_error;
};

// The error is the jackknife's over groups of equal size, so it includes that of the coefficients.
ControlledMean controlled_mean(std::span<const Moments> groups, const Controls& controls);

}  // namespace ncg::qmc
