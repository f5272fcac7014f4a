// Exponential tilting. The law weighted by exp(-t.X) has the transform (2.2) at t + s over that at
// t, which is again of the form (2.2), with the matrices below. Lemma 1 moves one t_j at a time.
#pragma once

#include <array>
#include <cmath>
#include <optional>

#include "model/law.hpp"
#include "model/question.hpp"

namespace ncg::torus {

// Beyond this, even five nodes an axis exceed any budget.
inline constexpr int kMaxAxes = 10;

template <class T>
using PerAxis = std::array<T, kMaxAxes>;
template <class T>
using Square = PerAxis<PerAxis<T>>;

// T is real or complex, double or wide.
template <class T>
struct Tilted {
  using Real = decltype(wide::real(T{}));

  int p = 0;
  Real alpha = 0;
  Square<T> sigma;         // R (I + T R)^-1
  Square<T> delta;         // (I + R T)^-1 Delta (I + T R)^-1
  Real log_transform = 0;  // of (2.2) at the tilt

  explicit Tilted(const Law& law) : p(law.dimension()), alpha(law.alpha) {
    for (int i = 0; i < p; ++i) {
      for (int k = 0; k < p; ++k) {
        std::complex<Real> sum{};
        for (int c = 0; c < law.rank(); ++c) {
          sum +=
              std::complex<Real>(law.means(i, c)) * std::complex<Real>(std::conj(law.means(k, c)));
        }
        sigma[i][k] = entry_of(law.wide_correlation(i, k));
        delta[i][k] = entry_of(sum);
      }
    }
  }

  [[nodiscard]] Real variance_scale(int j) const { return wide::real(sigma[j][j]); }
  [[nodiscard]] Real noncentrality(int j) const {
    return std::max(Real{0}, wide::real(delta[j][j]));
  }

  // Adds `step` to t_j. False if the transform diverges there.
  bool add(int j, Real step) {
    if (!(step * variance_scale(j) > -1)) return false;
    eliminate(j, step);
    return true;
  }

  // Lemma 1. Outside the domain it goes on with the transform's modulus.
  void eliminate(int j, Real step) {
    const Real change = step * variance_scale(j);
    const Real pivot = 1 + change;
    const Real c = step / pivot;
    const Real own = noncentrality(j);
    log_transform -= alpha * (pivot > 0 ? wide::log1p(change) : wide::log(-pivot)) + c * own;
    for (int i = 0; i < p; ++i) {
      if (i == j) continue;
      const T u = c * sigma[i][j];
      const T rest = delta[i][j] - u * own;
      for (int k = 0; k < p; ++k) {
        if (k == j) continue;
        delta[i][k] -= u * delta[j][k] + rest * c * sigma[j][k];
        sigma[i][k] -= u * sigma[j][k];
      }
      delta[i][j] = rest / pivot;
      sigma[i][j] /= pivot;
    }
    // Row j by division, since the subtraction above would cancel under a large tilt.
    for (int k = 0; k < p; ++k) {
      if (k == j) continue;
      delta[j][k] = conjugate(delta[k][j]);
      sigma[j][k] = conjugate(sigma[k][j]);
    }
    sigma[j][j] /= pivot;
    delta[j][j] = own / pivot / pivot;
  }

  // Positive steps first, so that the path stays inside the domain if its end does.
  bool add(const PerAxis<Real>& steps) {
    for (int j = 0; j < p; ++j) {
      if (steps[j] > 0 && !add(j, steps[j])) return false;
    }
    for (int j = 0; j < p; ++j) {
      if (steps[j] < 0 && !add(j, steps[j])) return false;
    }
    return true;
  }

 private:
  template <class From>
  static T entry_of(std::complex<From> z) {
    if constexpr (std::is_same_v<T, Real>) {
      return static_cast<Real>(z.real());
    } else {
      return {static_cast<Real>(z.real()), static_cast<Real>(z.imag())};
    }
  }
};

// The limit that binds under the tilt t: exp(t x) bounds the condition's weight there.
inline double binding_limit(const Condition& condition, double t) {
  return t > 0 || condition.kind == Condition::Kind::below ? condition.upper : condition.lower;
}

// Inverts a Hermitian matrix in place and returns its log determinant; nothing unless it is
// positive definite. A plan inverts several tiny matrices, where a LAPACK call would dominate.
template <class T>
std::optional<double> invert(Square<T>& a, int p) {
  double log_determinant = 0;
  for (int j = 0; j < p; ++j) {
    const double pivot = std::real(a[j][j]);
    if (!(pivot > 0)) return std::nullopt;
    log_determinant += std::log(pivot);
    a[j][j] = 1;
    for (int k = 0; k < p; ++k) a[j][k] /= pivot;
    for (int i = 0; i < p; ++i) {
      if (i == j) continue;
      const T factor = a[i][j];
      a[i][j] = 0;
      for (int k = 0; k < p; ++k) a[i][k] -= factor * a[j][k];
    }
  }
  return log_determinant;
}

// s d s for Hermitian s and d.
template <class T>
void sandwich(const Square<T>& s, const Square<T>& d, int p, Square<T>& whole) {
  Square<T> half;
  const auto multiply = [p](const Square<T>& a, const Square<T>& b, Square<T>& product) {
    for (int i = 0; i < p; ++i) {
      for (int k = 0; k < p; ++k) {
        product[i][k] = 0;
        for (int j = 0; j < p; ++j) product[i][k] += a[i][j] * b[j][k];
      }
    }
  };
  multiply(s, d, half);
  multiply(half, s, whole);
}

}  // namespace ncg::torus
