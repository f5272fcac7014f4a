// The chance that two or three coordinates of a central law all exceed, by series in their
// correlations.
//
// With v_j = -t_j / (1 + t_j), the transform (2.2) is that of independent margins times
//
//   (1 - r_12 v_1 v_2 - r_13 v_1 v_3 - r_23 v_2 v_3 - tau v_1 v_2 v_3)^-alpha,
//
// where r_ij = |R_ij|^2 and tau = 2 Re(R_12 R_23 R_31). In its power series, v^n (1 + t)^-alpha is
// the transform of a function whose integral beyond x is
//
//   l_0 = Q,   l_n = (-1)^(n-1) g_(alpha+1)(x) L_(n-1)^(alpha)(x) (n - 1)! / (alpha + 1)_(n-1),
//
// with Q = 1 - G_alpha(x) and L Laguerre's polynomial. By Parseval's identity the squares of
// l_n sqrt((alpha)_n / n!) add up to Q, which bounds what a series leaves out before it is summed.
// All values here are in units of the product of the sqrt(Q_j).
#pragma once

#include <array>
#include <vector>

#include "numerics/estimate.hpp"

namespace ncg::qmc {

// One coordinate's l_n / sqrt(Q).
struct LaguerreTail {
  // `exceedance` is Q, and must be above exp(kLeastLogLaguerreTail).
  LaguerreTail(double shape, double x, const Estimate& exceedance);

  double alpha;
  double limit;
  double surprisal;       // -log Q
  double relative_error;  // of the first two terms
  std::vector<double> terms;
};

// Further out, the first terms underflow although later ones count.
inline constexpr double kLeastLogLaguerreTail = -1000;

// How far a series must go for what it leaves out to be below a tolerance.
struct Truncation {
  int degree = 0;
  double remainder = kInfinity;
  double cost = kInfinity;  // infinite if the series converges too slowly, or not at all
};

Truncation truncate_pair(double r, double log_tolerance);
Estimate pair_series(const LaguerreTail& a, const LaguerreTail& b, double r,
                     const Truncation& truncation);

struct Triangle {
  std::array<double, 3> r;  // r_12, r_13, r_23
  double tau;
};

// alpha must be that of a Wishart matrix of order three.
Truncation truncate_triple(double alpha, const Triangle& triangle, double log_tolerance);
Estimate triple_series(const std::array<const LaguerreTail*, 3>& tails, const Triangle& triangle,
                       const Truncation& truncation);

}  // namespace ncg::qmc
