// Builds standard laws and runs a method alone, for the tests of the core.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <vector>

#include "methods/method.hpp"

namespace ncg::testing {

using Rows = std::vector<std::vector<double>>;

inline std::shared_ptr<Law> real_law(double alpha, int p,
                                     const std::function<double(int, int)>& off_diagonal,
                                     const Rows& means = {}) {
  auto law = std::make_shared<Law>();
  law->alpha = alpha;
  law->real = Matrix<double>(p, p);
  law->means = Matrix<Complex>(p, means.empty() ? 0 : static_cast<int>(means[0].size()));
  for (int i = 0; i < p; ++i) {
    law->real(i, i) = 1;
    for (int j = 0; j < i; ++j) law->real(i, j) = law->real(j, i) = off_diagonal(j, i);
    for (int k = 0; k < law->rank(); ++k) law->means(i, k) = means[i][k];
  }
  return law;
}

inline std::shared_ptr<Law> real_law(double alpha, const Rows& r, const Rows& means = {}) {
  return real_law(
      alpha, static_cast<int>(r.size()), [&](int i, int j) { return r[i][j]; }, means);
}

inline Question all_below(const std::vector<double>& x, bool complement = false) {
  Question question{{}, complement};
  for (const double limit : x) question.conditions.push_back(Condition::below(limit));
  return question;
}

inline Estimate answer(const Method& method, const Question& question, double relative,
                       double budget = 1e10) {
  Monitor monitor;
  Work work(monitor, budget);
  const Plan plan = method.plan(question, Accuracy{relative});
  return plan.run ? plan.run(work) : Estimate::unknown();
}

// The estimate reaches the tolerance, and its error covers the distance to the truth.
inline void expect_accurate(const Estimate& estimate, double truth, double relative,
                            double truth_uncertainty = 4 * kEpsilon) {
  EXPECT_LE(estimate.relative_error(), relative);
  EXPECT_NEAR(estimate.plain(), truth, estimate.plain_error() + truth_uncertainty * truth);
}

}  // namespace ncg::testing
