// Runs a method whose plans come in steps, as those for a nearly singular matrix do.
#pragma once

#include "methods/method.hpp"

namespace ncg::testing {

inline Estimate searched_answer(const Method& method, const Question& question, double relative) {
  Monitor monitor;
  Work work(monitor, 3e8);
  Plan plan = method.plan(question, Accuracy{relative});
  while (plan.search) plan = plan.search(work)(Accuracy{relative});
  return plan.run ? plan.run(work) : Estimate::unknown();
}

}  // namespace ncg::testing
