#include "methods/fourier/fourier.hpp"

#include "common/laws.hpp"

namespace ncg::testing {
namespace {

// Independent coordinates far out, where the search for the saddle point has many stages.
TEST(Fourier, SearchesWithinItsBudgetAndStaysHonest) {
  const auto method = make_fourier(real_law(1, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}));
  const Question question{{Condition::above(1e6), Condition::below(1e-30), Condition::above(3)}};
  const double log_truth = -1e6 + std::log(1e-30) - 3;
  const Accuracy accuracy{1e-2};
  const Plan plan = method->plan(question, accuracy);
  Monitor monitor;
  Work ample(monitor, 1e9);
  const Plans plans = plan.search(ample);
  const double whole_search = ample.spent();
  const Estimate found = plans(accuracy).run(ample);
  EXPECT_LT(found.relative_error(), 0.1);
  EXPECT_NEAR(found.log(), log_truth, found.log_spread());

  Work tight(monitor, whole_search / 5);
  const Plan fallback = plan.search(tight)(accuracy);
  EXPECT_LT(tight.spent(), whole_search / 3);
  EXPECT_GE(fallback.run(tight).log_top(), log_truth);
}

}  // namespace
}  // namespace ncg::testing
