// Gauss quadrature rules on [0, 1], accurate to rounding in every node and weight.
#pragma once

#include <vector>

namespace ncg {

struct GaussRule {
  std::vector<double> nodes;  // ascending
  std::vector<double> weights;
};

// The sum of weights[i] f(nodes[i]) is the integral of f over [0, 1] for polynomials of degree
// below 2 n, n >= 1. The rule is symmetric: nodes[n - 1 - i] is 1 - nodes[i], free of cancellation.
// Up to n = 256 a repeated call costs one copy; otherwise the time is that of gauss_jacobi.
GaussRule gauss_legendre(int n);

// The same for the integral of t^(shape - 1) f(t), shape > 0. Its time grows like n^2, but
// a repeated call costs one copy up to n = 48 if the shape is one of 1/2, 1, ..., 16. Large
// shapes crowd the nodes at 1, and the weights then err by `shape` roundings of a Wide.
GaussRule gauss_jacobi(int n, double shape);

}  // namespace ncg
