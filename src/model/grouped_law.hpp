// Several positive sums of coordinates, in the standard form that their methods work on.
#pragma once

#include <span>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"
#include "special/quadratic_form.hpp"

namespace ncg {

// Y_g = the sum of weights[i] X_i over the rows i of group g, where X has the real law
// Gamma(alpha, R, M M'). Within a group the rows are independent, and the largest weight is 1. Its
// transform is (2.2) with one t for each group, times the weights. A Question about it has one
// condition a group.
struct GroupedLaw {
  double alpha = 0;
  Matrix<double> correlation;  // R, which may be singular
  Matrix<double> means;        // M
  std::vector<double> weights;
  std::vector<int> starts{0};  // group g has the rows from starts[g] up to starts[g + 1]
  std::vector<QuadraticForm> margins;
  double rounding = 0;  // of an entry of R

  [[nodiscard]] int dimension() const { return static_cast<int>(margins.size()); }
  [[nodiscard]] int rows() const { return starts.back(); }
  [[nodiscard]] int size(int g) const { return starts[g + 1] - starts[g]; }
  [[nodiscard]] bool is_central() const { return means.columns() == 0; }
  [[nodiscard]] bool are_independent(int g, int h) const;
};

// A condition's probability, or the density, for one sum alone.
Estimate condition_weight(const QuadraticForm& margin, const Condition& condition,
                          double relative = QuadraticForm::kUsualRelative);

// The law of the given groups, in that order.
GroupedLaw marginal(const GroupedLaw& law, std::span<const int> groups);

// The given groups, split into sets that are independent of each other.
std::vector<std::vector<int>> independent_blocks(const GroupedLaw& law,
                                                 std::span<const int> groups);

// Sum g is shift + unit Y_g.
struct GroupScale {
  double unit = 1;
  double shift = 0;
  double neglected = 0;  // the mean, in units, of terms so small that the shift stands for them
};

struct Grouping {
  GroupedLaw law;
  std::vector<GroupScale> scales;
};

// For Gaussian rows with this covariance and these means, where sum g holds the squared lengths of
// the rows from starts[g] up to starts[g + 1].
Grouping group_rows(double alpha, const Matrix<double>& covariance, const Matrix<double>& means,
                    const std::vector<int>& starts);

// The same for the sums of weights[j] X_j, with positive weights of at most 1. A complex row counts
// as two real ones, its real and imaginary parts, with half the shape.
Grouping group_coordinates(const Law& law, std::span<const double> weights,
                           const std::vector<int>& starts);

}  // namespace ncg
