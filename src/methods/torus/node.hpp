// The integrand at single nodes, as a series in the closed coordinate.
#pragma once

#include <vector>

#include "methods/torus/rule.hpp"

namespace ncg::torus {

// What is left at a node once the other coordinates are eliminated.
struct ClosedForm {
  Complex factor;
  Complex ratio;      // y_0
  Complex intensity;  // q
};

// Lemma 1, one axis after another. Nodes that agree on the first axes share that work.
class Elimination {
 public:
  explicit Elimination(const Integrand& integrand);

  // The axes before this one stay at their nodes, and those after it must be set again.
  void set(int axis, Complex step);
  [[nodiscard]] ClosedForm form() const;

 private:
  struct Level {
    Square<Complex> sigma;
    Square<Complex> delta;
    Complex exponent;
  };

  double alpha_;
  std::vector<Level> levels_;  // before each axis
};

}  // namespace ncg::torus
