#include "methods/fourier/lattice_sum.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/fourier/lattice_sum.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"
#include "special/normal-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::fourier::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

namespace {

// Keeps the windows' tails, and the terms, clear of subnormal numbers.
constexpr double kWindowReach = 12;
constexpr double kLowestExponent = -200;

// The nodes wait in the lanes until these are full, so that short lines waste none.
class SlabSum {
 public:
  SlabSum(const Integrand& integrand, const Lattice& lattice)
      : integrand_(&integrand), lattice_(&lattice) {
    value_ = size_ = all(0.0);
    for (auto& band : bands_) {
      for (Reals& sum : band) sum = all(0.0);
    }
  }

  Sums run(std::span<const double> first) {
    double room = square(lattice_->radius);
    for (std::size_t k = 0; k < first.size(); ++k) room -= square(node_[k] = first[k]);
    if (room > 0) visit(static_cast<int>(first.size()), room);
    if (waiting_ > 0) flush();
    Sums result{total(value_), total(size_)};
    for (std::size_t k = 0; k < result.bands.size(); ++k) {
      result.bands[k].value = total(bands_[k][kMaxDimension]);
      for (int axis = 0; axis < integrand_->p; ++axis)
        result.bands[k].riesz[axis] = total(bands_[k][axis]);
    }
    return result;
  }

 private:
  void visit(int axis, double room) {  // NOLINT(misc-no-recursion): as deep as p
    const double step = lattice_->steps[axis];
    const auto half = static_cast<int>(std::round(std::sqrt(room) / step));
    for (int n = -half; n < half; ++n) {
      node_[axis] = (n + 0.5) * step;
      if (axis + 1 < integrand_->p) {
        visit(axis + 1, std::max(0.0, room - square(node_[axis])));
        continue;
      }
      for (int k = 0; k <= axis; ++k) nodes_[k][waiting_] = node_[k];
      if (++waiting_ == kLanes) flush();
    }
  }

  template <class Entry>
  [[nodiscard]] HWY_INLINE Reals combined(const Entry& entry) const {
    Reals sum = all(0.0);
    for (int k = 0; k < integrand_->p; ++k) {
      sum = hn::MulAdd(hn::Load(Tag{}, nodes_[k]), all(entry(integrand_->axes[k])), sum);
    }
    return sum;
  }

  // i S, with C beside it and C* below it.
  HWY_INLINE void fill_matrices() {
    for (int i = 0; i < integrand_->rank; ++i) {
      for (int k = 0; k <= i; ++k) {
        const Reals re = combined([=](const Linear& a) { return a.quadratic[i][k].real(); });
        const Reals im = combined([=](const Linear& a) { return a.quadratic[i][k].imag(); });
        matrix_[k][i] = {im, re};
        matrix_[i][k] = {hn::Neg(im), re};
      }
      for (int c = 0; c < integrand_->columns; ++c) {
        right_[i][c] = {combined([=](const Linear& a) { return a.linear[i][c].real(); }),
                        combined([=](const Linear& a) { return a.linear[i][c].imag(); })};
        left_[i][c] = {right_[i][c].re, hn::Neg(right_[i][c].im)};
      }
    }
  }

  // The Hermitian part of I + i S is I, so no pivot is small, and each lies in the right
  // half-plane. Their principal logarithms add up to the right branch.
  HWY_INLINE Complexes log_transform() {
    const int n = integrand_->rank;
    Complexes exponent{all(0.0), combined([](const Linear& a) { return a.phase; })};
    Reals growth = all(0.0);  // the squared modulus of the determinant, less 1
    Complexes pair = all(Complex(1));
    for (int k = 0; k < n; ++k) {
      const Complexes change = matrix_[k][k];
      const Complexes pivot{change.re + all(1.0), change.im};
      const Reals excess = change.re + change.re + norm(change);
      growth = hn::MulAdd(growth, excess, growth + excess);
      pair = k % 2 == 0 ? pivot : times(pair, pivot);
      if (k % 2 == 1 || k + 1 == n) {
        exponent.im = hn::NegMulAdd(argument(pair), all(integrand_->alpha), exponent.im);
      }
      const Complexes inverse = reciprocal(pivot);
      for (int c = 0; c < integrand_->columns; ++c) {
        right_[k][c] = times(right_[k][c], inverse);
        exponent = minus_product(exponent, left_[k][c], right_[k][c]);
      }
      for (int i = k + 1; i < n; ++i) {
        const Complexes ratio = times(matrix_[k][i], inverse);
        for (int m = k + 1; m < n; ++m) {
          matrix_[m][i] = minus_product(matrix_[m][i], matrix_[m][k], ratio);
        }
        for (int c = 0; c < integrand_->columns; ++c) {
          right_[i][c] = minus_product(right_[i][c], matrix_[i][k], right_[k][c]);
          left_[i][c] = minus_product(left_[i][c], left_[k][c], ratio);
        }
      }
    }
    exponent.re = hn::NegMulAdd(hn::Log1p(Tag{}, growth), all(integrand_->alpha / 2), exponent.re);
    return {hn::Max(exponent.re, all(kLowestExponent)), exponent.im};
  }

  // With z = fall + i turn, a bounded depth has (1 - exp(-z)) / z over its value at turn = 0.
  [[nodiscard]] HWY_INLINE Complexes depth_transforms() const {
    Complexes above = all(Complex(1));
    Complexes below = above;
    for (int j = 0; j < integrand_->p; ++j) {
      const Depth& depth = integrand_->depths[j];
      if (depth.kind == Depth::Kind::none) continue;
      const Reals turn = combined([=](const Linear& a) { return a.turns[j]; });
      below = times(below, Complexes{all(1.0), turn * all(1 / depth.fall)});
      if (depth.kind == Depth::Kind::exponential) continue;
      const Complexes half = unit_at(turn * all(0.5));
      const Reals scaled = half.im * all(depth.odds);
      above = times(above, Complexes{hn::MulAdd(scaled, half.im, all(1.0)), scaled * half.re});
    }
    return times(above, reciprocal(below));
  }

  // Zero in the lanes that hold no node.
  [[nodiscard]] HWY_INLINE Reals window(double size, const Reals& distance) const {
    const Reals z = hn::MulSub(distance, all(1 / (size * lattice_->blur)),
                               all(lattice_->centre / lattice_->blur));
    const Reals tail =
        ncg::HWY_NAMESPACE::normal_tail(Tag{}, hn::Min(hn::Abs(z), all(kWindowReach)));
    return hn::IfThenElseZero(hn::FirstN(Tag{}, waiting_),
                              hn::IfThenElse(z < all(0.0), all(1.0) - tail, tail));
  }

  void flush() {
    Reals squared = all(0.0);
    for (int k = 0; k < integrand_->p; ++k) {
      const Reals s = hn::Load(Tag{}, nodes_[k]);
      squared = hn::MulAdd(s, s, squared);
    }
    fill_matrices();
    const Complexes term = times(exponential(log_transform()), depth_transforms());
    const Reals distance = hn::Sqrt(squared);
    const Reals widest = window(kWindows[0], distance);
    value_ = hn::MulAdd(widest, term.re, value_);
    size_ = hn::MulAdd(widest, hn::Sqrt(norm(term)), size_);
    const Reals odd = term.im / hn::Max(distance, all(kEpsilon));
    for (std::size_t k = 1; k < kWindows.size(); ++k) {
      const Reals band = widest - window(kWindows[k], distance);
      Reals* sums = bands_[k - 1];
      sums[kMaxDimension] = hn::MulAdd(band, term.re, sums[kMaxDimension]);
      for (int axis = 0; axis < integrand_->p; ++axis) {
        sums[axis] = hn::MulAdd(band * odd, hn::Load(Tag{}, nodes_[axis]), sums[axis]);
      }
    }
    waiting_ = 0;
  }

  Complexes matrix_[kMaxDimension][kMaxDimension];
  Complexes right_[kMaxDimension][kMaxDimension];
  Complexes left_[kMaxDimension][kMaxDimension];  // transposed
  Reals value_;
  Reals size_;
  Reals bands_[kWindows.size() - 1][kMaxDimension + 1];  // the Riesz transform, then the value
  HWY_ALIGN double nodes_[kMaxDimension][kLanes]{};
  const Integrand* integrand_;
  const Lattice* lattice_;
  Vector<double> node_{};
  int waiting_ = 0;
};

}  // namespace

Sums sum_in_lanes(const Integrand& integrand, const Lattice& lattice,
                  std::span<const double> first) {
  return SlabSum(integrand, lattice).run(first);
}

}  // namespace ncg::fourier::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::fourier {

HWY_EXPORT(sum_in_lanes);

Sums sum_slab(const Integrand& integrand, const Lattice& lattice, std::span<const double> first) {
  return HWY_DYNAMIC_DISPATCH(sum_in_lanes)(integrand, lattice, first);
}

}  // namespace ncg::fourier
#endif
