#include "methods/group_registry.hpp"

#include <cmath>

#include "methods/nested/nested.hpp"
#include "methods/nested/plane.hpp"
#include "methods/qmc/groups.hpp"
#include "methods/torus/torus.hpp"

namespace ncg {
namespace {

// They share the numbers of the methods for coordinates.
constexpr MethodId kGroupTorus{2};
constexpr MethodId kNested{7};  // low_rank
constexpr MethodId kGroupQmc{8};

constexpr double kGroupPlanningCost = 3e4;  // for two groups of a few rows
constexpr double kGroupPlanningGrowth = 1.7;
constexpr double kGroupQmcPlanningCost = 2e5;

// Two tests in a plane are nested, and that method has densities too.
std::unique_ptr<Method> make_singular(const std::shared_ptr<const GroupedLaw>& law) {
  auto plane = law->dimension() > 2 ? make_plane(law) : nullptr;
  return plane ? std::move(plane) : make_nested(law, make_group_torus);
}

// The torus needs a regular matrix, and nested sums have a singular one.
// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is GroupFactory's
std::unique_ptr<Method> make_exact_for_groups(std::shared_ptr<const GroupedLaw> law) {
  auto torus = make_group_torus(law);
  return torus ? std::move(torus) : make_singular(law);
}

}  // namespace

std::vector<Candidate> candidates_for(const std::shared_ptr<const GroupedLaw>& law) {
  std::vector<Candidate> candidates;
  if (auto torus = make_group_torus(law)) {
    const double cost = kGroupPlanningCost * std::pow(kGroupPlanningGrowth, law->dimension() - 2);
    candidates.push_back({kGroupTorus, std::move(torus), cost});
  } else if (auto nested = make_singular(law)) {
    candidates.push_back({kNested, std::move(nested)});
  }
  candidates.push_back(
      {kGroupQmc, make_group_qmc(law, make_exact_for_groups), kGroupQmcPlanningCost, 1, true});
  return candidates;
}

}  // namespace ncg
