#include "methods/factor/integral/model.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace ncg::factor {
namespace {

// Breaks are spent on this many groups. Refinement finds the steps of the rest.
constexpr int kMostStepGroups = 6;
// A step is over within this distance, in the root of the non-centrality: erfc(6) = 2e-17. The
// rest clears the pieces of a table that share the step's rounding error.
constexpr double kStepRadius = 7.5;
// Steps up to this many radii in an interval are found as quickly by halving.
constexpr double kStepsPerInterval = 6.4;

}  // namespace

Model::Model(const Layout& layout, const Question& question, Outputs outputs, int skipped)
    : layout_(&layout),
      complement_(question.complement),
      outputs_(outputs),
      group_of_(question.dimension(), -1) {
  const int width = layout.rows.columns();
  const auto precedes = [&](int i, int j) {
    const auto key = [&](int k) {
      const Condition& c = question.conditions[k];
      return std::tie(layout.uniqueness[k], c.kind, c.lower, c.upper, c.width);
    };
    if (key(i) != key(j)) return key(i) < key(j);
    const double* first = &layout.rows(i, 0);
    const double* second = &layout.rows(j, 0);
    return std::lexicographical_compare(first, first + width, second, second + width);
  };
  std::vector<int> order(question.dimension());
  std::iota(order.begin(), order.end(), 0);
  std::erase(order, skipped);
  std::sort(order.begin(), order.end(), precedes);

  rows_ = Matrix<double>(static_cast<int>(order.size()), width);
  groups_.reserve(order.size());
  for (std::size_t n = 0; n < order.size(); ++n) {
    const int j = order[n];
    if (n == 0 || precedes(order[n - 1], j)) {
      const double v = layout.uniqueness[j];
      const Condition& asked = question.conditions[j];
      const Condition condition = complement_ ? Condition::above(asked.upper) : asked;
      for (int k = 0; k < width; ++k) rows_(group_count(), k) = layout.rows(j, k) / std::sqrt(v);
      groups_.push_back({GammaCondition::scaled(layout.alpha, condition, v), std::log(v), 0});
    }
    ++groups_.back().count;
    group_of_[j] = group_count() - 1;
  }
}

int Model::column_of(int axis) const {
  const std::vector<int>& ends = layout_->column_ends;
  return static_cast<int>(std::upper_bound(ends.begin(), ends.end(), axis) - ends.begin());
}

double Model::mean(int group, int column) const {
  return rows_(group, column == 0 ? 0 : layout_->column_ends[column - 1] + column);
}

double Model::slope(int group, int axis) const { return rows_(group, axis + column_of(axis) + 1); }

double Model::largest_noncentrality(int group, std::span<const double> extents) const {
  const double* next = row(group);
  double sum = 0;
  int axis = 0;
  for (const int end : layout_->column_ends) {
    double bound = std::abs(*next++);
    for (; axis < end; ++axis) bound += std::abs(*next++) * extents[axis];
    sum += square(bound);
  }
  return sum;
}

std::vector<double> Model::log_ceilings() const {
  std::vector<double> ceilings(outputs());
  if (complement_) return ceilings;
  std::vector<double> own;
  double total = 0;
  for (const Group& group : groups_) {
    const double units = group.law.condition.is_density() ? group.log_uniqueness : 0;
    own.push_back(group.law.log_ceiling() - units);
    total += group.count * own.back();
  }
  if (outputs_ == Outputs::single) return {total};
  double running = 0;
  for (int j = 0; j < outputs(); ++j) {
    const int g = group_of_[j];
    running += g < 0 ? 0 : own[g];
    ceilings[j] = outputs_ == Outputs::prefixes ? running : total;
    if (outputs_ == Outputs::gradient && g >= 0) {
      ceilings[j] += derivative_of(groups_[g]).log_ceiling() - groups_[g].log_uniqueness - own[g];
    }
  }
  return ceilings;
}

std::vector<Step> Model::steps(int axis, double length) const {
  std::vector<int> steep;
  for (int g = 0; g < group_count(); ++g) {
    if (std::abs(slope(g, axis)) * length > kStepsPerInterval * kStepRadius) steep.push_back(g);
  }
  std::stable_sort(steep.begin(), steep.end(), [&](int g, int h) {
    return std::abs(slope(g, axis)) > std::abs(slope(h, axis));
  });
  if (steep.size() > kMostStepGroups) steep.resize(kMostStepGroups);
  std::vector<Step> found;
  for (const int g : steep) {
    const Condition& c = groups_[g].law.condition;
    double last = -kInfinity;
    for (const double limit : {c.lower, c.upper}) {
      const double root = std::sqrt(std::max(limit - layout_->alpha, 0.0));
      if (limit == 0 || std::isinf(limit) || root < last + 1) continue;
      for (const double place : {root - kStepRadius, root, root + kStepRadius}) {
        if (place >= 0) found.push_back({g, place});
      }
      last = root;
    }
  }
  return found;
}

}  // namespace ncg::factor
