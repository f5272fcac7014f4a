#include "special/wide_gamma.hpp"

#include <boost/math/special_functions/gamma.hpp>

#include "special/boost_policy.hpp"

namespace ncg {

#ifdef NCG_DOUBLE_DOUBLE
// Stirling's series, DLMF 5.11.1, after Gamma(x) = Gamma(x + 1) / x has raised the argument.
Wide wide_log_gamma(Wide x, int& sign) {
  constexpr double kLeastArgument = 64;  // the first term left out is then below 2^-73
  constexpr double kLargestProduct = 1e200;
  sign = 1;
  if (!isfinite(x)) return abs(x);
  Wide result = 0;
  Wide product = 1;
  while (x < kLeastArgument) {
    if (x < 0) sign = -sign;
    product *= abs(x);
    x += 1;
    if (product > kLargestProduct || x >= kLeastArgument) {
      result -= log(product);
      product = 1;
    }
  }
  const auto s = static_cast<double>(1 / (x * x));
  const double rest = s * (-1.0 / 360 + s * (1.0 / 1260 + s * (-1.0 / 1680 + s / 1188)));
  return result + (x - 0.5) * log(x) - x + log(2 * kWidePi) / 2 + (Wide(1) / 12 + rest) / x;
}
#else
Wide wide_log_gamma(Wide x, int& sign) { return boost::math::lgamma(x, &sign, QuietPolicy()); }
#endif

}  // namespace ncg
