// The integrands of a model at complex points.
#pragma once

#include <vector>

#include "methods/factor/integral/model.hpp"
#include "methods/factor/integral/poisson_series.hpp"
#include "support/worker_budget.hpp"

namespace ncg::factor {

using ComplexWeights = PerNode<Ball<double>>;

class ComplexProduct {
 public:
  // Each probability is wanted to a share of `relative`. With `overlap`, a complement gives the sum
  // of the exceedances' probabilities minus that of their union.
  ComplexProduct(const Model& model, std::span<const double> extents, double relative,
                 bool overlap);

  static double cost_of_node(const Model& model, std::span<const double> extents);

  // The real parts of the weights times the integrands, each to the target. Threads may call it at
  // once.
  void evaluate(const NodeCoordinates<Complex>& points, const ComplexWeights& weights, int count,
                const ErrorTarget& target, WorkerBudget& worker, std::span<Samples> result) const;

 private:
  struct Term {
    GammaCondition law;
    PoissonSeries series;
  };

  [[nodiscard]] Complex noncentrality(int group, const NodeCoordinates<Complex>& points,
                                      int node) const;
  // The integrands at one node times its weight. Adds its work to `cost`.
  std::vector<Ball<double>> evaluate_node(const NodeCoordinates<Complex>& points, int node,
                                          const Ball<double>& weight, const ErrorTarget& target,
                                          double& cost) const;
  [[nodiscard]] std::vector<Ball<double>> combine(std::vector<Ball<double>> terms,
                                                  const Ball<double>& weight) const;
  [[nodiscard]] std::vector<Ball<double>> combine_events(
      const std::vector<Ball<double>>& terms) const;
  [[nodiscard]] std::vector<Ball<double>> combine_factors(
      const std::vector<Ball<double>>& terms) const;

  const Model& model_;
  std::vector<Term> terms_;  // the gradient's densities follow the groups' cdfs
  double series_tolerance_;
  double cost_of_node_;
  bool overlap_;
};

}  // namespace ncg::factor
