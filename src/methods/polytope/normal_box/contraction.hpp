// The innermost three levels of the product rule, as a matrix product.
#pragma once

#include <array>

namespace ncg::normal_box {

inline constexpr int kBlock = 8;  // node counts are padded with zeros to a multiple of it
inline constexpr int kMaxNodes = 96;

// Three axes a, b and c. A table has one row for each node of its first axis.
struct Triple {
  std::array<int, 3> nodes;
  const double* ab;
  const double* ac;
  const double* bc;
};

constexpr int padded(int nodes) { return (nodes + kBlock - 1) / kBlock * kBlock; }

// The sum over i, j and k of a[i] b[j] c[k] ab[i][j] ac[i][k] bc[j][k].
double contract(const Triple& triple, const double* a, const double* b, const double* c);

}  // namespace ncg::normal_box
