// The terms of the contour integrals in contours.hpp, in SIMD with run-time dispatch.
#pragma once

#include <array>

#include "model/question.hpp"

namespace ncg::factor {

// In w = sqrt(z), Re w > 0: exp(e (x + y / z)) z^-alpha k(e), where e = z - pole.
// k is 1 / e for `below`, 1 for `density`, and (exp(width e) - 1) / e for `between`.
struct ContourIntegrand {
  double alpha = 0;
  double x = 0;
  Complex y = 0;
  double pole = 1;
  Condition::Kind kind = Condition::Kind::below;
  double width = 0;

  [[nodiscard]] Complex factor_of_x(Complex w) const { return (w - 1.0) * (w + 1.0) + (1 - pole); }
  // The logarithm of its modulus, without k.
  [[nodiscard]] double log_size(Complex w) const {
    return (factor_of_x(w) * (x + y / (w * w))).real() - alpha * std::log(std::norm(w));
  }
};

// Consecutive nodes of a contour.
struct ContourNodes {
  static constexpr int kCount = 16;
  using Row = std::array<double, kCount>;

  Row real;  // of w
  Row imaginary;
  Row weight_real;
  Row weight_imaginary;
  Row rounding;  // what the rounding of a node does to its term, in units of epsilon
};

// Terms relative to exp(log_scale). Overflow makes `size` infinite or NaN.
struct ContourSum {
  double log_scale = 0;
  Complex value = 0;
  double size = 0;
  double rounding = 0;
};

// Returns the size of the last term.
double add_contour_terms(const ContourIntegrand& f, const ContourNodes& nodes, ContourSum& sum);

}  // namespace ncg::factor
