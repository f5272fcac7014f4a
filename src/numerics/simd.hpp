// Loops over arrays of any length, in SIMD with run-time dispatch. An entry's result does not
// depend on its place in the array.
#pragma once

#include <span>

namespace ncg {

// No vector is wider, so an array whose length is a multiple of this needs no padding.
inline constexpr int kMostLanes = 8;

// Stands for the logarithm of zero, yet adds and subtracts without giving NaN.
inline constexpr double kLogZero = -1e290;
inline bool is_log_zero(double log_value) { return log_value < kLogZero / 2; }

// Exponentials below exp(-kPlainRange) become zero: a product of two stays off the slow subnormals.
inline constexpr double kPlainRange = 320;

// log(x), in place; kLogZero where x is not positive.
void take_logarithms(std::span<double> numbers);

// exp(x - shift) for x <= shift, in place.
void take_exponentials(std::span<double> numbers, double shift = 0);

// x scale + shift. The results may take the numbers' place.
void scale_and_shift(std::span<const double> numbers, double scale, double shift, double* results);

// The largest of at least one number.
double largest_of(std::span<const double> numbers);

// The logarithm of the sum of the exponentials; kLogZero if there are none.
double log_sum(std::span<const double> logs);

// The sum of coefficients[k] x^k at each point. The results may take the points' place.
void sum_powers(std::span<const double> coefficients, std::span<const double> points,
                double* results);

// The same for coefficients[k] T_k(x) on [-1, 1], with at least one coefficient.
void sum_chebyshev(std::span<const double> coefficients, std::span<const double> points,
                   double* results);

}  // namespace ncg
