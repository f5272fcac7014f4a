// Conditions on X_j = (v + a_j)^2 + (w + b_j)^2 + Y, for independent normal v and w of variance
// 1/2 and a non-central gamma variable Y. Each condition is a shell between two spheres.
#pragma once

#include <vector>

#include "model/question.hpp"
#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg::low_rank {

struct Shell {
  Condition::Kind kind = Condition::Kind::below;
  Wide lower = 0;  // a limit that the kind lacks is 0
  Wide upper = 0;
  double width = 0;
  Wide a = 0;
  Wide b = 0;

  [[nodiscard]] bool has_lower() const { return kind != Condition::Kind::below; }
  [[nodiscard]] bool has_upper() const { return kind != Condition::Kind::above; }
};

struct Shells {
  std::vector<Shell> shells;  // a density is at a = b = 0
  bool complement = false;
  double shape = 0;  // of Y
  double noncentrality = 0;
  Wide mean_v = 0;
  Wide mean_w = 0;
  double reach = 0;  // v and w do not matter further than this from their means
};

inline constexpr double kShellNodeCost = 600;

// The answer without v and w, without w, and with both.
Estimate at_point(const Shells& shells);
Estimate along_line(const Shells& shells, const Accuracy& accuracy, Work& work);
Estimate over_plane(const Shells& shells, const Accuracy& accuracy, Work& work);

}  // namespace ncg::low_rank
