// The inversion integral of fourier.hpp by the trapezoid rule. The steps of a lattice set its
// aliasing, which has Chernoff's bound. The integrand falls only like a power, so a smooth window
// ends the sum at some radius. Radii grow until narrower windows agree with the widest.
#pragma once

#include <vector>

#include "methods/fourier/integrand.hpp"
#include "methods/fourier/lattice_sum.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::fourier {

class Inversion {
 public:
  // The contour has converged at its barrier, where its factor is exp(log_rise) times the least.
  template <class T>
  Inversion(const Contour<T>& contour, double alpha, double log_rise);

  // What a normal law would give for the logarithm of the density at 0.
  [[nodiscard]] double log_guess() const;
  [[nodiscard]] double cost(double relative) const;
  // The density at 0. Its error is infinite if the sums do not settle.
  [[nodiscard]] Estimate run(double relative, Work& work) const;

 private:
  // The cumulant generating function along one axis, at one point.
  struct Cumulant {
    double at;
    double value;
  };

  [[nodiscard]] Lattice lattice(double radius, double nats) const;
  [[nodiscard]] double cost(const Lattice& lattice) const;
  [[nodiscard]] double nats_for(double relative, double log_cancellation) const;
  [[nodiscard]] double likely_radius(double nats) const;
  [[nodiscard]] Sums integrate(const Lattice& lattice, Work& work) const;

  Integrand integrand_;
  Vector<std::array<std::vector<Cumulant>, 2>> cumulants_;  // by axis and side
  double log_rise_;
  double log_cancellation_;  // as predicted
};

}  // namespace ncg::fourier
