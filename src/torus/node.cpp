#include "torus/node.hpp"

#include <algorithm>

namespace ncg::torus {

ClosedForm closed_form(const Integrand& integrand, const PerAxis<Complex>& steps) {
  const int last = integrand.p - 1;
  Square<Complex> sigma = integrand.sigma;
  Square<Complex> delta = integrand.delta;
  Complex exponent = integrand.log_factor;
  for (int j = 0; j < last; ++j) {  // Lemma 1
    const Complex pivot = 1.0 + steps[j] * sigma[j][j];
    const Complex c = steps[j] / pivot;
    const Complex log_pivot{std::log(std::norm(pivot)) / 2, std::arg(pivot)};
    exponent -= integrand.alpha * log_pivot + c * delta[j][j];
    for (int i = j + 1; i <= last; ++i) {
      const Complex u = c * sigma[i][j];
      const Complex v = c * (delta[i][j] - u * delta[j][j]);
      for (int k = j + 1; k <= last; ++k) {
        delta[i][k] -= u * delta[j][k] + v * sigma[j][k];
        sigma[i][k] -= u * sigma[j][k];
      }
    }
  }
  return {std::exp(exponent), sigma[last][last], delta[last][last]};
}

// Each recurrence is one dependent chain, so the nodes take their steps in turn.
std::vector<Complex> closed_coefficients(std::span<const ClosedForm> nodes, double alpha,
                                         int terms) {
  constexpr std::size_t kChains = 16;
  std::vector<Complex> coefficients(nodes.size() * terms);
  for (std::size_t first = 0; first < nodes.size(); first += kChains) {
    const std::size_t count = std::min(kChains, nodes.size() - first);
    std::array<Complex, kChains> running;
    for (std::size_t c = 0; c < count; ++c)
      coefficients[(first + c) * terms] = running[c] = nodes[first + c].factor;
    for (int m = 1; m < terms; ++m) {
      const double reciprocal = 1.0 / m;
      const double growth = (m - 1 + alpha) * reciprocal;
      for (std::size_t c = 0; c < count; ++c) {
        const ClosedForm& node = nodes[first + c];
        Complex* term = &coefficients[(first + c) * terms + m];
        *term = growth * (node.ratio * term[-1]) + reciprocal * (node.intensity * running[c]);
        running[c] = node.ratio * running[c] + *term;
      }
    }
  }
  return coefficients;
}

}  // namespace ncg::torus
