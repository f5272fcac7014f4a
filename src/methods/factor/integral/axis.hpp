// One variable of integration, and its law.
#pragma once

#include <vector>

#include "methods/factor/integral/node_values.hpp"
#include "methods/factor/integral/panels.hpp"

namespace ncg::factor {

// Normal with variance 1/2, or else radial: the root of a non-central gamma variable.
class Axis {
 public:
  static Axis normal() { return {}; }
  // Shape 0 leaves out the atom at zero, and needs a positive non-centrality.
  static Axis radial(double shape, double noncentrality = 0);

  [[nodiscard]] bool is_radial() const { return radial_; }
  [[nodiscard]] double shape() const { return shape_; }
  [[nodiscard]] double noncentrality() const { return noncentrality_; }
  [[nodiscard]] double centre() const { return std::sqrt(shape_ + noncentrality_); }
  // At most exp(-depth) of the mass lies on each side of it.
  [[nodiscard]] Interval range(double depth) const;

  [[nodiscard]] double cost_of_bundle() const { return kBundle * (noncentrality_ > 0 ? 250 : 30); }
  [[nodiscard]] NodeLogs log_density(const NodeValues& t) const;
  // The same for a radial axis, where t may have underflowed.
  [[nodiscard]] NodeLogs log_density(const NodeValues& t, const NodeValues& log_t) const;
  // That of a central radial axis, continued to the right half-plane.
  [[nodiscard]] Complex log_central_density(Complex t, double& error) const;

 private:
  template <class T>
  T central(T t, T log_t, double& error) const;

  bool radial_ = false;
  double shape_ = 0;
  double noncentrality_ = 0;
  double log_shape_ = 0;
  double log_at_centre_ = 0;  // of the central density
};

// A trapezoid rule whose relative error is known beforehand.
//
// Given the data, the factor is normal or non-central gamma with a precision that does not depend
// on them. So an integrand is a positive mixture of such densities, and a rule that integrates each
// of them to within `relative` does so for the mixture, in any tail.
class Lattice {
 public:
  // `precision` is 1 plus the sum of squared slopes.
  Lattice(const Axis& axis, double precision, double relative, double depth);
  // About how many nodes that gives.
  static double size(const Axis& axis, double precision, double relative, double depth);

  // Calls visit(nodes, log weights, count) on bundles that leave out a mass of at most 2
  // exp(-depth). Nodes are consecutive, so alternate entries form the rule of twice the step.
  void for_each_bundle(
      double depth,
      const std::function<void(const NodeValues&, const NodeLogs&, int)>& visit) const;

 private:
  std::vector<double> nodes_;
  std::vector<double> log_weights_;
  std::vector<double> log_errors_;
  double log_crowding_ = 0;  // how much more the nodes beyond one weigh than it does
};

}  // namespace ncg::factor
