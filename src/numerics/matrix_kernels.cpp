#include "numerics/matrix_kernels.hpp"

#include <algorithm>
#include <array>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/matrix_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ncg::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr int kMostLanes = 8;
using Tag = hn::CappedTag<double, kMostLanes>;
using Vector = hn::Vec<Tag>;

// Six rows of two vectors, with their operands, fill sixteen registers (Goto and van de Geijn).
constexpr int kTileRows = 6;

// Copies `width` columns of b into rows of two vectors, padded with zeros.
HWY_INLINE void pack(View<const double> b, int first, int width, double* HWY_RESTRICT panel) {
  const Tag d;
  const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(d));
  const bool whole = width == 2 * lanes;
  for (int k = 0; k < b.rows; ++k, panel += 2 * lanes) {
    const double* const row = &b(k, first);
    if (whole && b.column_step == 1) {
      hn::Store(hn::LoadU(d, row), d, panel);
      hn::Store(hn::LoadU(d, row + lanes), d, panel + lanes);
    } else if (whole) {
      for (int j = 0; j < 2 * lanes; ++j) panel[j] = row[j * b.column_step];
    } else {
      for (int j = 0; j < 2 * lanes; ++j) panel[j] = j < width ? row[j * b.column_step] : 0;
    }
  }
}

HWY_INLINE void accumulate(double a, Vector b0, Vector b1, Vector& sum0, Vector& sum1) {
  const Vector factor = hn::Set(Tag(), a);
  sum0 = hn::MulAdd(factor, b0, sum0);
  sum1 = hn::MulAdd(factor, b1, sum1);
}

HWY_INLINE void put(Vector sum, double alpha, bool add, int width, double* c) {
  const Tag d;
  const Vector scaled = hn::Mul(sum, hn::Set(d, alpha));
  if (HWY_LIKELY(width >= static_cast<int>(hn::Lanes(d)))) {
    hn::StoreU(add ? hn::Add(scaled, hn::LoadU(d, c)) : scaled, d, c);
    return;
  }
  std::array<double, kMostLanes> entries{};
  hn::StoreU(scaled, d, entries.data());
  for (int j = 0; j < width; ++j) c[j] = add ? c[j] + entries[j] : entries[j];
}

// Vectors have no size on some targets, so the sums are named and not an array.
template <int kRows>
HWY_NOINLINE void tile(const View<const double>& a, int top, const double* HWY_RESTRICT panel,
                       const View<double>& c, double alpha, bool add) {
  const Tag d;
  const auto lanes = static_cast<int>(hn::Lanes(d));
  const Vector zero = hn::Zero(d);
  // NOLINTNEXTLINE(readability-isolate-declaration)
  Vector l0 = zero, l1 = zero, l2 = zero, l3 = zero, l4 = zero, l5 = zero;
  // NOLINTNEXTLINE(readability-isolate-declaration)
  Vector r0 = zero, r1 = zero, r2 = zero, r3 = zero, r4 = zero, r5 = zero;
  const std::ptrdiff_t step = a.row_step;
  const double* const corner = &a(top, 0);
  for (int k = 0; k < a.columns; ++k, panel += std::ptrdiff_t{2} * lanes) {
    const double* const column = corner + k * a.column_step;
    const Vector b0 = hn::Load(d, panel);
    const Vector b1 = hn::Load(d, panel + lanes);
    accumulate(column[0], b0, b1, l0, r0);
    if constexpr (kRows > 1) accumulate(column[step], b0, b1, l1, r1);
    if constexpr (kRows > 2) accumulate(column[2 * step], b0, b1, l2, r2);
    if constexpr (kRows > 3) accumulate(column[3 * step], b0, b1, l3, r3);
    if constexpr (kRows > 4) accumulate(column[4 * step], b0, b1, l4, r4);
    if constexpr (kRows > 5) accumulate(column[5 * step], b0, b1, l5, r5);
  }
  const int width = c.columns;
  const std::ptrdiff_t c_step = c.row_step;
  double* const c_corner = &c(top, 0);
  const auto put_row = [&](int i, Vector left, Vector right) HWY_ATTR {
    put(left, alpha, add, width, c_corner + i * c_step);
    if (width > lanes) put(right, alpha, add, width - lanes, c_corner + i * c_step + lanes);
  };
  put_row(0, l0, r0);
  if constexpr (kRows > 1) put_row(1, l1, r1);
  if constexpr (kRows > 2) put_row(2, l2, r2);
  if constexpr (kRows > 3) put_row(3, l3, r3);
  if constexpr (kRows > 4) put_row(4, l4, r4);
  if constexpr (kRows > 5) put_row(5, l5, r5);
}

void multiply_block_here(View<const double> a, View<const double> b, View<double> c, double alpha,
                         bool add) {
  constexpr std::array kTiles{tile<1>, tile<2>, tile<3>, tile<4>, tile<5>, tile<kTileRows>};
  const int full_width = 2 * static_cast<int>(hn::Lanes(Tag()));
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): pack() fills what is read
  HWY_ALIGN std::array<double, std::size_t{2} * kMostLanes * kDepth> panel;
  for (int left = 0; left < c.columns; left += full_width) {
    const View<double> strip = c.block(0, left, c.rows, std::min(full_width, c.columns - left));
    pack(b, left, strip.columns, panel.data());
    for (int top = 0; top < c.rows; top += kTileRows) {
      kTiles[std::min(kTileRows, c.rows - top) - 1](a, top, panel.data(), strip, alpha, add);
    }
  }
}

void update_and_apply_here(View<double> a, const double* HWY_RESTRICT v,
                           const double* HWY_RESTRICT w, const double* HWY_RESTRICT u,
                           double* HWY_RESTRICT y) {
  const Tag d;
  const auto lanes = static_cast<int>(hn::Lanes(d));
  const int n = a.rows;
  for (int i = 0; i < n; ++i) {
    double* HWY_RESTRICT const row = &a(i, 0);
    row[i] -= 2 * v[i] * w[i];
    double sum = row[i] * u[i];
    // The odd entries come first, so that every row reads y in the vectors that the last wrote.
    int j = i + 1;
    for (const int end = j + (n - j) % lanes; j < end; ++j) {
      row[j] -= v[i] * w[j] + w[i] * v[j];
      sum += row[j] * u[j];
      y[j] += row[j] * u[i];
    }
    const Vector vi = hn::Set(d, v[i]);
    const Vector wi = hn::Set(d, w[i]);
    const Vector ui = hn::Set(d, u[i]);
    Vector sums = hn::Zero(d);
    for (; j < n; j += lanes) {
      const Vector entry = hn::NegMulAdd(
          wi, hn::LoadU(d, v + j), hn::NegMulAdd(vi, hn::LoadU(d, w + j), hn::LoadU(d, row + j)));
      hn::StoreU(entry, d, row + j);
      sums = hn::Add(sums, hn::Mul(entry, hn::LoadU(d, u + j)));
      hn::StoreU(hn::MulAdd(entry, ui, hn::LoadU(d, y + j)), d, y + j);
    }
    y[i] += sum + hn::GetLane(hn::SumOfLanes(d, sums));
  }
}

// Stores the first row of a rotated pair, and keeps the second in `carried`.
HWY_INLINE void rotate(Vector c, Vector s, Vector& carried, double* first, const double* second) {
  const Tag d;
  const Vector next = hn::LoadU(d, second);
  hn::StoreU(hn::MulAdd(c, carried, hn::Mul(s, next)), d, first);
  carried = hn::NegMulAdd(s, carried, hn::Mul(c, next));
}

// A strip of four vectors is copied out, so that it stays in cache through all the rotations.
void rotate_rows_here(std::span<const Rotation> rotations, View<double> b) {
  const Tag d;
  const auto lanes = static_cast<std::ptrdiff_t>(hn::Lanes(d));
  const std::ptrdiff_t step = 4 * lanes;
  int rows = 0;
  for (const Rotation& rotation : rotations) rows = std::max(rows, rotation.row + 2);
  std::vector<double> strip(rows * step);
  for (int left = 0; left < b.columns; left += static_cast<int>(step)) {
    const std::ptrdiff_t width = std::min<std::ptrdiff_t>(step, b.columns - left);
    for (int i = 0; i < rows; ++i) std::copy_n(&b(i, left), width, &strip[i * step]);
    for (auto next = rotations.begin(); next != rotations.end();) {
      int i = next->row;
      double* row = &strip[i * step];
      Vector x0 = hn::LoadU(d, row);
      Vector x1 = hn::LoadU(d, row + lanes);
      Vector x2 = hn::LoadU(d, row + 2 * lanes);
      Vector x3 = hn::LoadU(d, row + 3 * lanes);
      for (; next != rotations.end() && next->row == i; ++next, ++i, row += step) {
        const Vector c = hn::Set(d, next->cosine);
        const Vector s = hn::Set(d, next->sine);
        rotate(c, s, x0, row, row + step);
        rotate(c, s, x1, row + lanes, row + step + lanes);
        rotate(c, s, x2, row + 2 * lanes, row + step + 2 * lanes);
        rotate(c, s, x3, row + 3 * lanes, row + step + 3 * lanes);
      }
      hn::StoreU(x0, d, row);
      hn::StoreU(x1, d, row + lanes);
      hn::StoreU(x2, d, row + 2 * lanes);
      hn::StoreU(x3, d, row + 3 * lanes);
    }
    for (int i = 0; i < rows; ++i) std::copy_n(&strip[i * step], width, &b(i, left));
  }
}

}  // namespace ncg::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::kernels {

HWY_EXPORT(multiply_block_here);
HWY_EXPORT(update_and_apply_here);
HWY_EXPORT(rotate_rows_here);

void multiply_block(View<const double> a, View<const double> b, View<double> c, double alpha,
                    bool add) {
  HWY_DYNAMIC_DISPATCH(multiply_block_here)(a, b, c, alpha, add);
}

void update_and_apply(View<double> a, const double* v, const double* w, const double* u,
                      double* y) {
  HWY_DYNAMIC_DISPATCH(update_and_apply_here)(a, v, w, u, y);
}

void rotate_rows(std::span<const Rotation> rotations, View<double> b) {
  HWY_DYNAMIC_DISPATCH(rotate_rows_here)(rotations, b);
}

}  // namespace ncg::kernels
#endif
