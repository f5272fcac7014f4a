// Lemma 1, (5.6), at single nodes. In the transform |I + Sigma T|^-alpha etr(-T (I + Sigma T)^-1
// Delta), coordinate j at t_j = s contributes the factor
//
//   pivot^-alpha exp(-c Delta_jj),   pivot = 1 + s Sigma_jj,   c = s / pivot,
//
// and leaves the same form for the others, with u = c Sigma_.j:
//
//   Sigma - u Sigma_j.   and   (I - u e_j') Delta (I - e_j c Sigma_j.).
#pragma once

#include <vector>

#include "methods/torus/rule.hpp"

namespace ncg::torus {

// What is left at a node once all coordinates but the last are eliminated.
struct ClosedForm {
  Complex factor;     // L_alpha of (5.5), normalised
  Complex ratio;      // y_0 of (5.3)
  Complex intensity;  // q of (5.4)
};

// One axis after another. Nodes that agree on the first axes share that work.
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
