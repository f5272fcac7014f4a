// The list of all methods.
#pragma once

#include <memory>
#include <vector>

#include "methods/goal.hpp"
#include "methods/method.hpp"

namespace ncg {

// A method that applies to a law, with what the chooser must know of it.
struct Candidate {
  MethodId id;
  std::unique_ptr<Method> method;
  double planning_cost = 0;  // its plan is not asked for once another runs in about this much work
  double optimism = 1;       // its plans count as this many times dearer beside those of others
  // It gains digits gradually with work, and its plans say little about how fast.
  bool is_randomised = false;
};

// Those for one connected law with p >= 2, in the order in which they are asked for a plan.
// `solver` is for those that ask about the margins of the law.
std::vector<Candidate> candidates_for(const std::shared_ptr<const Law>& law, const Solver& solver);

// Null for a number that is no method's.
const char* method_name(MethodId id);

}  // namespace ncg
