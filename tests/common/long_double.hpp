// References are worked out in the compiler's own long double, whichever type the library uses.
#pragma once

#include <complex>

namespace ncg {

using Long = long double;
using LongComplex = std::complex<Long>;

}  // namespace ncg
