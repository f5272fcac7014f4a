// The integrands, times the density of the factor, integrated over its spheres: the angle of
// (3.19), and one more for each further rank. The result is a density in the radius, and analytic
// in it.
#pragma once

#include "methods/factor/integral/product.hpp"
#include "methods/factor/one/complex_product.hpp"
#include "methods/factor/one/decomposition.hpp"

namespace ncg::factor {

// With T = double it takes a Product and logarithms of weights, with T = Complex their
// counterparts.
template <class T>
class Sphere {
 public:
  static constexpr bool kIsReal = std::is_same_v<T, double>;
  using Integrand = std::conditional_t<kIsReal, Product, const ComplexProduct>;
  using Weights = std::conditional_t<kIsReal, NodeLogs, ComplexWeights>;

  Sphere(const Decomposition& part, const Model& model, Integrand& integrand, double cost_of_node);

  // The real parts of the weights times the integrals, at the first `count` radii.
  void sample(const PerNode<T>& radii, const Weights& weights, int count, const ErrorTarget& target,
              WorkerBudget& worker, std::span<Samples> result) const;

 private:
  struct Nodes {
    NodeCoordinates<T> points;  // the coordinates so far
    PerNode<T> radii;           // the length of the others
    Weights weights;
    int count = 0;
  };

  void sample(int level, Nodes& nodes, const ErrorTarget& target, WorkerBudget& worker,
              std::span<Samples> result) const;
  std::vector<Estimate> integrate_angle(int level, const Nodes& outer, int i, double sign,
                                        const ErrorTarget& target, WorkerBudget& worker) const;
  [[nodiscard]] std::vector<double> breaks(int level, const Nodes& outer, int i, double sign) const;
  void evaluate(const Nodes& nodes, const ErrorTarget& target, WorkerBudget& worker,
                std::span<Samples> result) const;

  const Decomposition& part_;
  const Model& model_;
  Integrand& integrand_;
  double cost_of_node_;
};

// The angles of a part, and about how many nodes one sphere takes.
int angles_of(const Decomposition& part);
double nodes_on_sphere(const Decomposition& part, const Model& model);

}  // namespace ncg::factor
