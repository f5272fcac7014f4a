// The SIMD kernel of quadratic_form.hpp: its integrand on a hyperbola through the saddle point.
#pragma once

#include <array>
#include <vector>

namespace ncg::hyperbola {

// The law tilted to the saddle point, in units of its deviation. At a step t from that point the
// logarithm of the integrand has changed by
//
//   -drift t + variance t^2 / 2 + sum_i [ h_i t / (1 - w_i t) - alpha_i log(1 - w_i t) ].
struct Integrand {
  // Neighbouring terms of one shape and sign share a logarithm.
  struct Run {
    int end;
    double shape;
  };
  static constexpr int kLongestRun = 8;
  // The squared modulus of a run's product stays finite while every |w_i t| is below this.
  static constexpr double kLargestFactor = 1e18;

  std::vector<double> weights;           // one that underflows keeps its sign
  std::vector<double> noncentral_means;  // h_i; empty if central
  std::vector<Run> runs;
  double drift = 0;
  double variance = 0;
  double pole = 0;  // a tail has the factor 1 / (pole + t); 0 for a density
};

// t(u) = scale (sin(angle + i u) - sin(angle)), which bends to the right for a positive angle.
struct Path {
  double scale;
  double sine;
  double cosine;
};

inline constexpr int kNodesAtOnce = 16;

// The integrand times dt / du.
struct Terms {
  std::array<double, kNodesAtOnce> values;     // imaginary parts
  std::array<double, kNodesAtOnce> sizes;      // moduli
  std::array<double, kNodesAtOnce> roundings;  // of the values, in units of epsilon
  std::array<double, kNodesAtOnce> rises;      // the real part of the change above
};

// At u = first, first + step, ...
Terms evaluate(const Integrand& integrand, const Path& path, double first, double step);

}  // namespace ncg::hyperbola
