// The SIMD loops under the matrix product and the eigenvalue solver.
#pragma once

#include <span>

#include "numerics/matrix_product.hpp"

namespace ncg::kernels {

// A block of the left factor, of this size, stays in the second cache.
inline constexpr int kHeight = 144;
inline constexpr int kDepth = 192;

// c = alpha a b, or c += alpha a b, where a has at most kDepth columns.
void multiply_block(View<const double> a, View<const double> b, View<double> c, double alpha,
                    bool add);

// a -= v w^T + w v^T and then y += a u, in one pass over the upper triangle of a symmetric a.
void update_and_apply(View<double> a, const double* v, const double* w, const double* u, double* y);

// Rows (x, y) = (row, row + 1) become (c x + s y, c y - s x).
struct Rotation {
  double cosine;
  double sine;
  int row;
};

// Applies the rotations in order. It is fast where each begins at the row where the last ended.
void rotate_rows(std::span<const Rotation> rotations, View<double> b);

}  // namespace ncg::kernels
