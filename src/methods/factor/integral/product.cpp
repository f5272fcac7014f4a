#include "methods/factor/integral/product.hpp"

#include <algorithm>

#include "methods/factor/integral/kernels.hpp"

namespace ncg::factor {
namespace {

// Nominal nanoseconds.
constexpr double kSetUpCost = 1200;  // a term's series, or a few pieces of its table
constexpr double kSeriesCost = 15;   // a node by the series
constexpr double kTableCost = 25;    // a node by a table
constexpr double kDirectCost = 400;  // a node by the univariate functions
constexpr double kOutputCost = 20;   // a node's share of the quadrature
// A series that is longer than usual costs this for each further term.
constexpr int kUsualTerms = 50;
constexpr double kTermCost = 0.1;
constexpr int kTermsPerTask = 64;

// A product of many factors, by a compensated sum of their logarithms (Knuth's two-sum). The
// rounding of a plain sum would grow like the square of their number.
class LogProduct {
 public:
  void multiply(const NodeLogs& factor, double power) {
    for (int i = 0; i < kBundle; ++i) {
      const double term = power * factor.log[i];
      const double sum = logs_.log[i] + term;
      const double added = sum - logs_.log[i];
      lost_[i] += (logs_.log[i] - (sum - added)) + (term - added);
      logs_.log[i] = sum;
      logs_.error[i] += std::abs(power) * factor.error[i];
    }
  }

  void store(Samples& result) const {
    result.log_scale.fill(0);
    result.value.fill(1);
    result.error.fill(0);
    for (int i = 0; i < kBundle; ++i) {
      const double log = logs_.log[i] + lost_[i];
      result.multiply(i, log, logs_.error[i] + kEpsilon / 2 * std::abs(log));
    }
  }

 private:
  NodeLogs logs_{};
  NodeValues lost_{};
};

// The work of one node for one group.
double node_cost(const Model& model, int group, std::span<const double> extents, bool tabulate) {
  const double largest = model.largest_noncentrality(group, extents);
  const GammaCondition& law = model.groups()[group].law;
  const double served = law.edge() > law.alpha + PoissonSeries::kLargestReach
                            ? 0
                            : std::min(1.0, std::sqrt(PoissonSeries::kLargestReach / largest));
  return kSeriesCost + (1 - served) * (tabulate ? kTableCost : kDirectCost);
}

}  // namespace

double Product::cost(const Model& model, std::span<const double> extents, bool tabulate,
                     double nodes) {
  double total = nodes * kOutputCost * model.outputs();
  for (int g = 0; g < model.group_count(); ++g) {
    total += kSetUpCost + (nodes > 0 ? nodes * node_cost(model, g, extents, tabulate) : 0);
  }
  return model.kind() == Outputs::gradient ? 2 * total : total;
}

Product::Product(const Model& model, std::span<const double> extents, bool tabulate)
    : model_(model), tabulate_(tabulate) {
  const int groups = model.group_count();
  const int count = model.kind() == Outputs::gradient ? 2 * groups : groups;
  terms_.reserve(count);
  for (int index = 0; index < count; ++index) {
    const int g = index % groups;
    const Group& group = model.groups()[g];
    const GammaCondition law = index < groups ? group.law : derivative_of(group);
    terms_.push_back({law, PoissonSeries(law, model.largest_noncentrality(g, extents)), g});
    cost_of_bundle_ += kBundle * node_cost(model, g, extents, tabulate);
  }
}

// Returns its cost.
double Product::evaluate_term(int index, const NodeCoordinates<double>& points, int count,
                              Scratch& scratch) const {
  const Term& term = terms_[index];
  NodeLogs& h = scratch.logs[index];
  NodeValues y;
  NodeValues reach;
  const double largest =
      sum_of_squares(model_.row(term.group), model_.layout().column_ends, points, y, reach);
  const double served = term.series.reach();
  double cost = kBundle * kSeriesCost;
  const auto sum_series = [&](double most) {
    term.series.evaluate(y, most, h);
    cost += kBundle * kTermCost * std::max(0, term.series.terms(most) - kUsualTerms);
  };
  if (largest <= served) {
    sum_series(largest);
  } else {
    double largest_served = -1;
    for (int i = 0; i < count; ++i) {
      if (y[i] <= served) largest_served = std::max(largest_served, y[i]);
      if (y[i] > served) cost += tabulate_ ? kTableCost : kDirectCost;
    }
    if (largest_served >= 0) sum_series(largest_served);
    if (tabulate_) scratch.tables[index].evaluate(term.law, y, count, served, h);
    for (int i = 0; i < count && !tabulate_; ++i) {
      if (!(y[i] <= served)) h.set(i, term.law.at(y[i]));
    }
    std::fill(h.log.begin() + count, h.log.end(), h.log[count - 1]);
    std::fill(h.error.begin() + count, h.error.end(), h.error[count - 1]);
  }
  const bool density = term.law.condition.is_density();
  add_argument_rounding(reach, term.law.alpha, density ? 1 : 0, h);
  if (density) {
    for (double& log : h.log) log -= model_.groups()[term.group].log_uniqueness;
  }
  return cost;
}

void Product::evaluate(const NodeCoordinates<double>& points, int count, WorkerBudget& worker,
                       std::span<Samples> result) {
  Scratch& scratch = scratch_[worker.index()];
  const int terms = static_cast<int>(terms_.size());
  scratch.logs.resize(terms);
  if (tabulate_) scratch.tables.resize(terms);
  const int tasks = (terms + kTermsPerTask - 1) / kTermsPerTask;
  const auto task = [&](int chunk, WorkerBudget& own) {
    double cost = 0;
    const int end = std::min(terms, (chunk + 1) * kTermsPerTask);
    for (int index = chunk * kTermsPerTask; index < end; ++index) {
      cost += evaluate_term(index, points, count, scratch);
    }
    own.charge(cost);
  };
  worker.for_each(tasks, cost_of_bundle_ / tasks, std::cref(task));
  worker.charge(kBundle * kOutputCost * model_.outputs());
  if (model_.complement()) {
    combine_events(scratch.logs, result);
  } else {
    combine_factors(scratch.logs, result);
  }
}

void Product::combine_events(const std::vector<NodeLogs>& logs, std::span<Samples> result) const {
  AnyEvent events;
  if (model_.kind() == Outputs::single) {
    for (int g = 0; g < model_.group_count(); ++g) events.add(logs[g], model_.groups()[g].count);
    result[0] = events.any;
    return;
  }
  for (int j = 0; j < model_.outputs(); ++j) {
    if (const int g = model_.group_of()[j]; g >= 0) events.add(logs[g], 1);
    result[j] = events.any;
  }
}

void Product::combine_factors(const std::vector<NodeLogs>& logs, std::span<Samples> result) const {
  LogProduct total;
  if (model_.kind() == Outputs::prefixes) {
    for (int j = 0; j < model_.outputs(); ++j) {
      if (const int g = model_.group_of()[j]; g >= 0) total.multiply(logs[g], 1);
      total.store(result[j]);
    }
    return;
  }
  const int groups = model_.group_count();
  for (int g = 0; g < groups; ++g) total.multiply(logs[g], model_.groups()[g].count);
  for (int j = 0; j < model_.outputs(); ++j) {
    LogProduct own = total;
    if (const int g = model_.group_of()[j]; model_.kind() == Outputs::gradient && g >= 0) {
      own.multiply(logs[g], -1);
      own.multiply(logs[groups + g], 1);
    }
    own.store(result[j]);
  }
}

}  // namespace ncg::factor
