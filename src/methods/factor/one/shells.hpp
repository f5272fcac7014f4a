// Integrals over the factors whose length lies in an interval: (3.17) and (3.19).
#pragma once

#include <vector>

#include "methods/factor/one/sphere.hpp"

namespace ncg::factor {

// Lengths from `start` to start + width; the width may be infinite.
struct Shell {
  double start = 0;
  double width = 0;

  // Those whose square meets a condition.
  static Shell of(const Condition& condition);
};

class Shells {
 public:
  // For one pass, in which lengths beyond `longest` are rare.
  Shells(const Decomposition& part, const Model& model, const ErrorTarget& target, double longest);
  static double cost(const Decomposition& part, const Model& model, const ErrorTarget& target,
                     const Shell& shell);

  std::vector<Estimate> integrate(const Shell& shell, WorkerBudget& worker);
  // The density in the length, at the first `count` radii.
  std::vector<Samples> densities(const NodeValues& radii, int count, const ErrorTarget& target,
                                 WorkerBudget& worker);

 private:
  [[nodiscard]] std::vector<double> breaks(double width) const;

  const Model& model_;
  ErrorTarget target_;
  std::vector<double> log_ceilings_;
  double depth_;
  Axis length_;
  Product product_;
  Sphere<double> sphere_;
};

}  // namespace ncg::factor
