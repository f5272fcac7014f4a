// The integrands of a model at real points: products of conditional probabilities, as in (2.3).
#pragma once

#include <memory>
#include <vector>

#include "methods/factor/integral/log_table.hpp"
#include "methods/factor/integral/model.hpp"
#include "methods/factor/integral/poisson_series.hpp"
#include "support/worker_budget.hpp"

namespace ncg::factor {

class Product {
 public:
  // No point's coordinates are larger than `extents`. Tables pay only in nested integrals.
  Product(const Model& model, std::span<const double> extents, bool tabulate);

  // The work of setting up and then evaluating about `nodes` points.
  static double cost(const Model& model, std::span<const double> extents, bool tabulate,
                     double nodes);
  static double set_up_cost(const Model& model) { return cost(model, {}, false, 0); }
  [[nodiscard]] double cost_of_bundle() const { return cost_of_bundle_; }

  // Threads with different workers may call it at once.
  void evaluate(const NodeCoordinates<double>& points, int count, WorkerBudget& worker,
                std::span<Samples> result);

 private:
  // One conditional probability or density. The gradient's densities follow the groups' cdfs.
  struct Term {
    GammaCondition law;
    PoissonSeries series;
    int group = 0;
  };
  struct Scratch {
    std::vector<NodeLogs> logs;
    std::vector<LogTable> tables;
  };

  double evaluate_term(int index, const NodeCoordinates<double>& points, int count,
                       Scratch& scratch) const;
  void combine_events(const std::vector<NodeLogs>& logs, std::span<Samples> result) const;
  void combine_factors(const std::vector<NodeLogs>& logs, std::span<Samples> result) const;

  const Model& model_;
  bool tabulate_;
  std::vector<Term> terms_;
  double cost_of_bundle_ = 0;
  PerNode<Scratch> scratch_;  // by worker: nested integrals share out the nodes of one bundle
};

}  // namespace ncg::factor
