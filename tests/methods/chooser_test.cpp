// The chooser, on methods that only pretend to compute.
#include "methods/chooser.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <string>

#include "support/failure.hpp"

namespace ncg {
namespace {

struct Behaviour {
  char name;
  double planned;
  double taken;
  double error;  // relative, once it has taken all that
  double value = 0.5;
  bool is_randomised = false;
  bool has_batch = false;
};

// A deterministic one has no digit until it ends. A randomised one plans and gains as 1 / error^2.
class Fake final : public Method {
 public:
  Fake(const Behaviour& behaviour, std::string& runs) : does_(behaviour), runs_(&runs) {}

  [[nodiscard]] Plan plan(const Question& /*question*/, const Accuracy& accuracy) const override {
    if (std::isnan(does_.planned)) return {};
    const auto effort = [this](double relative) {
      return does_.is_randomised ? square(2 * does_.error / relative) : 1;
    };
    return {
        does_.planned * effort(accuracy.relative), [this, effort, accuracy](Work& work) {
          *runs_ += does_.name;
          const double needed =
              does_.taken * effort(std::max(accuracy.relative, accuracy.sufficient));
          const double spent = std::min(needed, work.remaining());
          work.charge(spent);
          if (!does_.is_randomised && spent < needed) return Estimate::unknown();
          return Estimate{does_.value, does_.value * does_.error * std::sqrt(does_.taken / spent)};
        }};
  }

  [[nodiscard]] std::vector<Estimate> batch(std::span<const Question> questions,
                                            const Accuracy& /*accuracy*/,
                                            Work& /*work*/) const override {
    return std::vector<Estimate>(does_.has_batch ? questions.size() : 0, {does_.value});
  }

 private:
  Behaviour does_;
  std::string* runs_;
};

constexpr int kFirstFake = 2;
MethodId id_of(char name) { return static_cast<MethodId>(kFirstFake + name - 'a'); }

class ChooserTest : public ::testing::Test {
 protected:
  Chooser chooser_of(const std::vector<Behaviour>& behaviours) {
    std::vector<Candidate> candidates;
    candidates.reserve(behaviours.size());
    for (const Behaviour& does : behaviours) {
      candidates.push_back(
          {id_of(does.name), std::make_unique<Fake>(does, runs), 0, 1, does.is_randomised});
    }
    return Chooser(std::move(candidates));
  }
  Estimate answer(const std::vector<Behaviour>& behaviours) {
    return chooser_of(behaviours).answer(question, goal, work);
  }
  void use_default_goal() {
    goal.least = {1e-3};
    goal.effort = 0.1;
  }

  std::string runs;
  Question question{{Condition::below(1), Condition::below(1)}};
  MethodLog log;
  Goal goal{{1e-10}, {1e-10}, 1, MethodId::automatic, &log};
  Monitor monitor;
  Work work{monitor, 1e10};
};

TEST_F(ChooserTest, RunsOnlyTheCheapestPlanThatMeetsTheGoal) {
  EXPECT_EQ(answer({{'a', 3e5, 3e5, 1e-12, 0.25}, {'b', 1e5, 1e5, 1e-12}}).value, 0.5);
  EXPECT_EQ(runs, "b");
  EXPECT_EQ(log.principal(), id_of('b'));
  EXPECT_EQ(work.spent(), 1e5);
}

TEST_F(ChooserTest, GoesOnAfterAMissAndReportsTheMethodThatGaveTheValue) {
  EXPECT_LE(answer({{'a', 1e5, 1e6, 1e-4}, {'b', 2e5, 1e3, 1e-12}}).relative_error(), 1e-12);
  EXPECT_EQ(runs, "ab");
  EXPECT_EQ(log.principal(), id_of('b'));
}

TEST_F(ChooserTest, DoesNotLetAHopefulPlanHoldUpASoundOne) {
  EXPECT_LE(answer({{'a', 1e3, 8e9, 1e-12}, {'b', 1e6, 1e6, 1e-12}}).relative_error(), 1e-12);
  EXPECT_LE(work.spent(), 1e7);
}

TEST_F(ChooserTest, TrustsNeitherOfTwoAnswersThatContradictEachOther) {
  const Estimate found = answer({{'a', 1e3, 1e3, 1e-6, 0.4}, {'b', 1e4, 1e4, 1e-12, 0.5}});
  EXPECT_NEAR(found.error, 0.1, 1e-6);
}

TEST_F(ChooserTest, SamplesWhereNoPlanFitsTheBudget) {
  use_default_goal();
  const Estimate found = answer({{'a', 1e12, 1e12, 1e-12}, {'b', 1e6, 1e6, 1e-3, 0.5, true}});
  EXPECT_LE(found.relative_error(), 1e-3);
  EXPECT_EQ(runs, "b");  // once, since it stopped where the least accuracy was met
}

TEST_F(ChooserTest, DoesNotSampleDearlyForDigitsBeyondTheLeastAccuracy) {
  use_default_goal();
  answer({{'a', 1e5, 1e5, 1e-5}, {'b', 1e6, 1e6, 1e-4, 0.5, true}});
  EXPECT_EQ(runs, "a");
}

TEST_F(ChooserTest, KeepsTheRestOfTheBudgetForTheLeastAccuracy) {
  use_default_goal();
  EXPECT_LE(answer({{'a', 1e9, 1e9, 1e-3, 0.5, true}}).relative_error(), 1e-3);
  EXPECT_GT(work.spent(), 1e9);
  EXPECT_LE(work.spent(), 1e10);
}

TEST_F(ChooserTest, LeavesOutRandomisedMethodsOnRequest) {
  goal.allows_randomised = false;
  answer({{'a', 1e5, 1e5, 1e-5}, {'b', 1, 1, 1e-12, 0.5, true}});
  EXPECT_EQ(runs, "a");
}

TEST_F(ChooserTest, ObeysAForcedMethodAndNamesItIfItCannotAnswer) {
  const std::vector<Behaviour> methods{
      {'a', 1e3, 1e3, 1e-12}, {'b', 1e6, 1e6, 1e-12}, {'c', kNaN, 0, 0}};
  goal.method = id_of('b');
  answer(methods);
  EXPECT_EQ(runs, "b");
  goal.method = id_of('c');
  try {
    answer(methods);
    FAIL() << "it answered";
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.status(), Status::unsupported);
    EXPECT_NE(std::string(failure.what()).find(method_name(id_of('c'))), std::string::npos);
  }
}

TEST_F(ChooserTest, ReportsTheMethodThatSharedABatch) {
  const Chooser chooser =
      chooser_of({{'a', 1e3, 1e3, 1e-12}, {'b', 1e6, 1e6, 1e-12, 0.25, false, true}});
  EXPECT_EQ(chooser.first_choice(question, goal, work), id_of('a'));
  EXPECT_EQ(chooser.batch(std::vector(5, question), goal, work).answers.at(4).value, 0.25);
  EXPECT_EQ(log.principal(), id_of('b'));
}

}  // namespace
}  // namespace ncg
