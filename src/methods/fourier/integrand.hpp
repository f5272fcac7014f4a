// The characteristic function of the vector in contour.hpp, in its round frame.
#pragma once

#include "methods/fourier/contour.hpp"

namespace ncg::fourier {

// All that is linear in the frequency s. In this frame it is of order 1, so doubles hold it.
struct Linear {
  Square<Complex> quadratic{};  // S and C of tilted_rows.hpp
  Square<Complex> linear{};
  double phase = 0;
  Vector<double> turns{};  // each edge's frequency, in the unit of its depth
};

struct Depth {
  enum class Kind { none, exponential, bounded };
  Kind kind = Kind::none;
  double fall = 1;  // the rate, in a unit that is the width if that is bounded
  double odds = 0;  // 2 / (exp(fall) - 1)
};

// det(I + i S)^-alpha exp(i phase - tr C* (I + i S)^-1 C), times the depths' transforms.
struct Integrand {
  int p = 0;
  int rank = 0;
  int columns = 0;
  double alpha = 0;
  Vector<Linear> axes;  // for a unit step along each
  Vector<Depth> depths;
};

template <class T>
Integrand integrand_on(const Contour<T>& contour, double alpha);

}  // namespace ncg::fourier
