// Number types and constants that every layer uses.
#pragma once

#include <complex>
#include <limits>
#include <numbers>

#include "support/wide.hpp"

namespace ncg {

using Complex = std::complex<double>;

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kPi = std::numbers::pi;

template <class T>
constexpr T square(T x) {
  return x * x;
}

// Unlike std::conj, this keeps a real number real.
template <class T>
T conjugate(T x) {
  return x;
}
template <class T>
std::complex<T> conjugate(std::complex<T> x) {
  return std::conj(x);
}

}  // namespace ncg
