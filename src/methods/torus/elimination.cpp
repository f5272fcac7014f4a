#include "methods/torus/elimination.hpp"

namespace ncg::torus {

Elimination::Elimination(const Integrand& integrand)
    : alpha_(integrand.alpha), levels_(integrand.p) {
  levels_[0] = {integrand.sigma, integrand.delta, integrand.log_factor};
}

void Elimination::set(int axis, Complex step) {
  const auto& [sigma, delta, exponent] = levels_[axis];
  Level& next = levels_[axis + 1];
  const int j = axis;
  const Complex pivot = 1.0 + step * sigma[j][j];
  const Complex c = step * std::conj(pivot) / std::norm(pivot);
  const Complex log_pivot{std::log(std::norm(pivot)) / 2, std::arg(pivot)};
  next.exponent = exponent - (alpha_ * log_pivot + c * delta[j][j]);
  for (int i = j + 1; i < std::ssize(levels_); ++i) {
    const Complex u = c * sigma[i][j];
    const Complex v = c * (delta[i][j] - u * delta[j][j]);
    for (int k = j + 1; k < std::ssize(levels_); ++k) {
      next.delta[i][k] = delta[i][k] - (u * delta[j][k] + v * sigma[j][k]);
      next.sigma[i][k] = sigma[i][k] - u * sigma[j][k];
    }
  }
}

ClosedForm Elimination::form() const {
  const std::size_t last = levels_.size() - 1;
  const auto& [sigma, delta, exponent] = levels_[last];
  return {std::exp(exponent), sigma[last][last], delta[last][last]};
}

}  // namespace ncg::torus
