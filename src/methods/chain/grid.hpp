// Composite Gauss rules on a stretch of radii, sized from what is known of the integrand.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "support/numbers.hpp"

namespace ncg::chain {

// An end is hard where a condition cuts the integrand off, and soft where it has died away.
struct Interval {
  double lower = 0;
  double length = 0;  // kept apart from the ends, so that a narrow interval keeps its digits
  bool hard_lower = false;
  bool hard_upper = false;

  [[nodiscard]] double upper() const { return lower + length; }
  [[nodiscard]] bool empty() const { return !(length > 0); }
  // Drops what lies outside [least, most].
  void clip(double least, double most);
  bool operator==(const Interval&) const = default;
};

// u^(2 shape - 1) times a mixture of bells, the curves exp(-precision (u - centre)^2), that is even
// in u.
struct Integrand {
  double shape = 0.5;
  double precision = 1;
  double slope = 0;              // the most that its logarithm may have at a hard end
  double clearance = kInfinity;  // from the upper end to a singularity, if there is one
};

struct Grid {
  std::vector<double> nodes;
  std::vector<double> log_weights;

  [[nodiscard]] std::size_t size() const { return nodes.size(); }
  void add(double node, double log_weight) {
    nodes.push_back(node);
    log_weights.push_back(log_weight);
  }
};

// A rule aims at a relative error of exp(-depth). Each level adds nodes to every panel besides, so
// that two levels never share a panel's error.
struct Fineness {
  double depth = 0;
  int level = 0;
};

// About how many nodes a length takes.
double expected_nodes(double length, const Integrand& integrand, double depth);

// Makes grids, with ascending nodes, and remembers the Gauss rules that they are made of.
class GridMaker {
 public:
  explicit GridMaker(Fineness fineness) : fineness_(fineness) {}

  Grid grid(Interval interval, const Integrand& integrand);

  // A rule on [0, length] for a smooth function of exp(-y), in panels that double.
  Grid logarithmic(double length);

 private:
  // On [0, 1]: Legendre's rule for shape 0, and otherwise the one for the power at the origin.
  const Grid& rule(int count, double shape);
  [[nodiscard]] int count(double nodes) const;
  void add_panel(double lower, double length, const Grid& unit, Grid& grid);
  double add_origin(const Interval& interval, const Integrand& integrand, Grid& grid);
  double add_near_origin(const Interval& interval, const Integrand& integrand, Grid& grid);
  void add_panels(const Interval& interval, const Integrand& integrand, Grid& grid);

  Fineness fineness_;
  std::map<std::pair<int, double>, Grid> rules_;
  std::size_t last_size_ = 0;  // the next grid is mostly much like it
};

}  // namespace ncg::chain
