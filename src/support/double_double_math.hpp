// The functions of <cmath> for DoubleDouble. Each errs by less than 2^-64 of its value, except that
// near their zeros the sine and the cosine err by that much of 1.
#pragma once

#include <cmath>

#include "support/double_double.hpp"

namespace ncg {

inline constexpr DoubleDouble kDoubleDoublePi =
    DoubleDouble::exact_sum(0x1.921fb54442d18p+1, 0x1.1a62633145c07p-53);
inline constexpr DoubleDouble kDoubleDoubleSqrt2 =
    DoubleDouble::exact_sum(0x1.6a09e667f3bcdp+0, -0x1.bdd3413b26456p-54);

inline bool isfinite(const DoubleDouble& x) { return std::isfinite(x.head()); }
inline bool isinf(const DoubleDouble& x) { return std::isinf(x.head()); }
inline bool isnan(const DoubleDouble& x) { return std::isnan(x.head()); }
inline DoubleDouble abs(const DoubleDouble& x) { return std::signbit(x.head()) ? -x : x; }
inline DoubleDouble copysign(const DoubleDouble& x, const DoubleDouble& sign) {
  return std::signbit(x.head()) == std::signbit(sign.head()) ? x : -x;
}
inline DoubleDouble fmin(const DoubleDouble& a, const DoubleDouble& b) {
  return b < a || isnan(a) ? b : a;
}
inline DoubleDouble floor(const DoubleDouble& x) { return x.floor(); }
inline DoubleDouble ldexp(const DoubleDouble& x, int exponent) { return x.scaled(exponent); }
inline int ilogb(const DoubleDouble& x) {
  int exponent = 0;
  const int own = std::ilogb(x.fraction(exponent).head());
  return own + exponent;
}

DoubleDouble sqrt(const DoubleDouble& x);
DoubleDouble hypot(const DoubleDouble& x, const DoubleDouble& y);
DoubleDouble log(const DoubleDouble& x);
DoubleDouble log1p(const DoubleDouble& x);
DoubleDouble exp(const DoubleDouble& x);
DoubleDouble expm1(const DoubleDouble& x);
// Beyond 2^50, these two have only the digits of a double.
DoubleDouble sin(const DoubleDouble& x);
DoubleDouble cos(const DoubleDouble& x);
DoubleDouble atan2(const DoubleDouble& y, const DoubleDouble& x);
// For x >= 0 and y > 0, with the error of y log x.
inline DoubleDouble pow(const DoubleDouble& x, const DoubleDouble& y) { return exp(y * log(x)); }

}  // namespace ncg
