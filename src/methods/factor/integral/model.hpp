// Coordinates that are independent given a few variables of integration, and a question about them.
#pragma once

#include <vector>

#include "methods/factor/integral/axis.hpp"
#include "methods/factor/integral/gamma_condition.hpp"
#include "model/law.hpp"
#include "support/matrix.hpp"

namespace ncg::factor {

// Given the axes, X_j / v_j is gamma with non-centrality sum_of_squares(row j) / v_j.
struct Layout {
  double alpha = 0;
  std::vector<Axis> axes;  // outermost first
  std::vector<int> column_ends;
  Matrix<double> rows;             // as sum_of_squares reads them, one for each coordinate
  std::vector<double> uniqueness;  // v
};

// What the integrands are. With `prefixes` and `gradient` there is one for each coordinate.
enum class Outputs { single, prefixes, gradient };

// Coordinates with the same row and the same condition, which are computed once.
struct Group {
  GammaCondition law;  // in units of v; for a complement, the condition is `above`
  double log_uniqueness = 0;
  int count = 0;
};

// A place where a group's probability is changing fast: its non-centrality is `root` squared.
struct Step {
  int group = 0;
  double root = 0;
};

class Model {
 public:
  // The coordinate `skipped`, if any, is left to the caller: its probability counts as 1.
  Model(const Layout& layout, const Question& question, Outputs outputs, int skipped = -1);

  [[nodiscard]] const Layout& layout() const { return *layout_; }
  [[nodiscard]] int axes() const { return static_cast<int>(layout_->axes.size()); }
  [[nodiscard]] bool complement() const { return complement_; }
  [[nodiscard]] Outputs kind() const { return outputs_; }
  [[nodiscard]] int outputs() const {
    return outputs_ == Outputs::single ? 1 : static_cast<int>(group_of_.size());
  }
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  [[nodiscard]] int group_count() const { return static_cast<int>(groups_.size()); }
  // By coordinate; negative for the skipped one.
  [[nodiscard]] const std::vector<int>& group_of() const { return group_of_; }
  // A group's row, in units of the root of v.
  [[nodiscard]] const double* row(int group) const { return &rows_(group, 0); }
  [[nodiscard]] double mean(int group, int column) const;
  [[nodiscard]] double slope(int group, int axis) const;
  [[nodiscard]] int column_of(int axis) const;

  // The largest non-centrality of a group while each axis is at most `extents` in size.
  [[nodiscard]] double largest_noncentrality(int group, std::span<const double> extents) const;
  // The logarithm of an upper bound on each integrand.
  [[nodiscard]] std::vector<double> log_ceilings() const;
  // Those of the steepest few groups along an axis, if they are narrow next to `length`.
  [[nodiscard]] std::vector<Step> steps(int axis, double length) const;

 private:
  const Layout* layout_;
  bool complement_;
  Outputs outputs_;
  std::vector<Group> groups_;
  std::vector<int> group_of_;
  Matrix<double> rows_;
};

// The density that goes with a group's cdf, for the gradient.
inline GammaCondition derivative_of(const Group& group) {
  return {group.law.alpha, Condition::density(group.law.edge())};
}

}  // namespace ncg::factor
