#include "torus/node.hpp"

namespace ncg::torus {

void closed_coefficients(const Integrand& integrand, const PerAxis<Complex>& steps,
                         std::span<Complex> coefficients) {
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
  const Complex y = sigma[last][last];
  const Complex q = delta[last][last];
  Complex term = std::exp(exponent);
  Complex running = term;
  double m = 0;
  for (Complex& coefficient : coefficients) {  // Lemma 2
    coefficient = term;
    term = ((m + integrand.alpha) * y * term + q * running) * (1 / (m + 1));
    running = y * running + term;
    ++m;
  }
}

}  // namespace ncg::torus
