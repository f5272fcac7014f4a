// The type for algebra whose rounding would be amplified, and for products that leave the range of
// a double. It has at least 64 bits and the range 1e+-4900 on every machine: the x87's long double
// where there is one, and otherwise a double-double.
#pragma once

#include <cfloat>
#include <cmath>
#include <complex>
#include <numbers>

#if LDBL_MANT_DIG != 64 && !defined(NCG_DOUBLE_DOUBLE)
#define NCG_DOUBLE_DOUBLE
#endif

#ifdef NCG_DOUBLE_DOUBLE
#include "support/double_double_math.hpp"
#endif

namespace ncg {

#ifdef NCG_DOUBLE_DOUBLE
using Wide = DoubleDouble;
inline constexpr Wide kWidePi = kDoubleDoublePi;
inline constexpr Wide kWideSqrt2 = kDoubleDoubleSqrt2;
#else
using Wide = long double;
inline constexpr Wide kWidePi = std::numbers::pi_v<Wide>;
inline constexpr Wide kWideSqrt2 = std::numbers::sqrt2_v<Wide>;
#endif

using WideComplex = std::complex<Wide>;
inline constexpr double kWideEpsilon = 0x1p-63;

// Rounds a real or complex number to double precision.
template <class Real>
double narrowed(const Real& x) {
  return static_cast<double>(x);
}
template <class Real>
std::complex<double> narrowed(const std::complex<Real>& z) {
  return {narrowed(z.real()), narrowed(z.imag())};
}

// The functions of <cmath> and <complex>, for arguments that may be Wide.
namespace wide {

using std::abs, std::atan2, std::copysign, std::cos, std::exp, std::expm1, std::floor, std::fmin,
    std::hypot, std::ilogb, std::isfinite, std::isinf, std::isnan, std::ldexp, std::log, std::log1p,
    std::pow, std::sin, std::sqrt;
#ifdef NCG_DOUBLE_DOUBLE
using ncg::abs, ncg::atan2, ncg::copysign, ncg::cos, ncg::exp, ncg::expm1, ncg::floor, ncg::fmin,
    ncg::hypot, ncg::ilogb, ncg::isfinite, ncg::isinf, ncg::isnan, ncg::ldexp, ncg::log, ncg::log1p,
    ncg::pow, ncg::sin, ncg::sqrt;
#endif

using std::conj, std::imag, std::norm, std::real;
#ifdef NCG_DOUBLE_DOUBLE
inline Wide real(const Wide& x) { return x; }
inline Wide imag(const Wide& /*x*/) { return 0; }
inline Wide norm(const Wide& x) { return x * x; }
#endif

}  // namespace wide
}  // namespace ncg
