// The special functions of section 2.
#include <cmath>
#include <limits>
#include <string>

#include "barrier.hpp"
#include "ncg.h"
#include "special/complex_functions.hpp"

namespace ncg::capi {
namespace {

constexpr double kRelativeTolerance = 1e-10;

double finite(double number, const std::string& name) {
  if (std::isfinite(number)) return number;
  throw Failure(Status::invalid_argument, name + " is " + shown(number) + "; it must be finite");
}

double bounded(double parameter, const std::string& name) {
  if (finite(parameter, name) <= NCG_MAX_SHAPE) return parameter;
  throw Failure(Status::too_large,
                name + " is " + shown(parameter) + "; the limit is " + shown(NCG_MAX_SHAPE));
}

double shape(double parameter, const std::string& name) {
  if (bounded(parameter, name) > 0) return parameter;
  throw Failure(Status::invalid_argument,
                name + " is " + shown(parameter) + "; it must be positive");
}

Complex argument(const double* pair, const char* name) {
  required(pair, name);
  return {finite(pair[0], std::string("the real part of ") + name),
          finite(pair[1], std::string("the imaginary part of ") + name)};
}

struct Rounded {
  Complex value;
  double error;
};

Rounded to_doubles(const ComplexBall& ball) {
  const Wide size = std::abs(ball.centre) + ball.radius;
  if (size == 0) return {0, 0};
  constexpr double kLargest = std::numeric_limits<double>::max();
  const Wide half = wide::exp(ball.log_scale / 2);  // exp(log_scale) alone may be out of range
  const WideComplex value = ball.centre * half * half;
  if (!(std::abs(value) <= kLargest)) {
    throw Failure(Status::too_large, "the value overflows a double: the logarithm of its size is " +
                                         shown(static_cast<double>(ball.log_size())));
  }
  const Wide error = (ball.radius + kEpsilon * size) * half * half;
  return {narrowed(value),
          static_cast<double>(error) + 2 * std::numeric_limits<double>::denorm_min()};
}

// The outputs are written last, so they may share memory with the arguments.
template <class Function>
int evaluate(double* value, double* error, const Function& function) {
  Rounded result{{kNaN, kNaN}, kNaN};
  const int status = guarded([&] {
    required(value, "value");
    result = to_doubles(function());
    const double size = std::abs(result.value);
    if (result.error <= kRelativeTolerance * (size - result.error)) return;
    throw Failure(Status::inaccurate,
                  size < std::numeric_limits<double>::min()
                      ? "the value underflows a double"
                      : "the relative error may be as large as " + shown(result.error / size));
  });
  if (value != nullptr) {
    value[0] = result.value.real();
    value[1] = result.value.imag();
  }
  if (error != nullptr) *error = result.error;
  return status;
}

int evaluate_at(ComplexBall (*function)(double, Complex, Complex), double alpha, const double* x,
                const double* y, double* value, double* error) {
  return evaluate(value, error, [&] {
    return function(shape(alpha, "alpha"), argument(x, "x"), argument(y, "y"));
  });
}

}  // namespace
}  // namespace ncg::capi

using ncg::capi::argument;
using ncg::capi::evaluate;
using ncg::capi::evaluate_at;

int ncg_gamma_cdf(double alpha, const double* x, double* value, double* error) {
  const double central[] = {0, 0};
  return evaluate_at(ncg::complex_gamma_cdf, alpha, x, central, value, error);
}

int ncg_noncentral_gamma_pdf(double alpha, const double* x, const double* y, double* value,
                             double* error) {
  return evaluate_at(ncg::complex_gamma_density, alpha, x, y, value, error);
}

int ncg_noncentral_gamma_cdf(double alpha, const double* x, const double* y, double* value,
                             double* error) {
  return evaluate_at(ncg::complex_gamma_cdf, alpha, x, y, value, error);
}

int ncg_noncentral_gamma_cdf_scaled(double alpha, const double* x, const double* y, double* value,
                                    double* error) {
  return evaluate_at(ncg::complex_gamma_cdf_scaled, alpha, x, y, value, error);
}

int ncg_gamma_cdf_series(double alpha, const double* x, const double* y, double* value,
                         double* error) {
  return evaluate_at(ncg::gamma_cdf_series, alpha, x, y, value, error);
}

int ncg_hyp0f1(double b, const double* z, double* value, double* error) {
  return evaluate(value, error, [&] {
    return ncg::hypergeometric_0f1(ncg::capi::bounded(b, "b"), argument(z, "z"));
  });
}

int ncg_marcum_q(double order, const double* a, const double* b, double* value, double* error) {
  return evaluate(value, error, [&] {
    return ncg::marcum_q(ncg::capi::shape(order, "order"), argument(a, "a"), argument(b, "b"));
  });
}
