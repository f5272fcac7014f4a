// Prints, for each method, the work that its plan predicts, the work that its run counts, and the
// CPU time that the run takes. A unit of work is meant to be a nanosecond, so both ratios should be
// near 1: the first tests a method's plan, and the second its cost constants.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <functional>
#include <map>
#include <string>

#include "methods/group_registry.hpp"
#include "methods/registry.hpp"

namespace ncg {
namespace {

// Plans that cost more are not run, and no run goes beyond the second number.
constexpr double kDearestPlan = 2e8;
constexpr double kBudget = 6e8;
// Short runs are repeated for this many nanoseconds, and the fastest counts.
constexpr double kLeastTime = 1e7;

struct Case {
  std::string name;
  double alpha;
  int p;
  std::function<double(int, int)> correlation;  // for i < j
  double mean = 0;                              // the size of one column of means
  int group_size = 1;
};

std::vector<Case> cases() {
  const auto general = [](int i, int j) { return std::cos(i + j) / (1 + 1.5 * (j - i)); };
  const auto loading = [](int i) { return 0.4 + 0.1 * (i % 5); };
  const auto one_factor = [=](int i, int j) { return loading(i) * loading(j); };
  const auto two_factors = [=](int i, int j) {
    return one_factor(i, j) + 0.2 * std::cos(i) * std::cos(j);
  };
  const auto chain = [](double r) { return [r](int i, int j) { return std::pow(r, j - i); }; };
  const auto plane = [](int i, int j) { return std::cos(0.7 * (j - i)); };
  const auto overlap = [](int i, int j) { return i == 0 && j == 2 ? 1.0 : 0.0; };
  return {{"general", 2, 2, general, 0.5},
          {"general", 2, 3, general, 0.5},
          {"general", 2, 5, general},
          {"general", 0.5, 4, general, 0.5},
          {"general", 0.5, 7, general},
          {"general", 1.5, 30, general},
          {"one factor", 1, 20, one_factor},
          {"one factor", 2, 20, one_factor, 0.5},
          {"two factors", 0.5, 12, two_factors},
          {"chain 0.7", 1, 20, chain(0.7)},
          {"chain 0.7", 0.5, 100, chain(0.7), 0.5},
          {"chain 0.99", 2, 3, chain(0.99)},
          {"rank two", 0.5, 6, plane},
          {"rank two", 1, 3, plane},
          {"groups of 2", 0.5, 6, general, 0.5, 2},
          {"groups of 3", 0.5, 24, general, 0, 3},
          {"overlapping groups", 0.5, 4, overlap, 0, 2}};
}

std::vector<Candidate> candidates_of(const Case& c) {
  auto law = std::make_shared<Law>();
  law->alpha = c.alpha;
  law->real = Matrix<double>(c.p, c.p);
  law->means = Matrix<Complex>(c.p, c.mean > 0 ? 1 : 0);
  std::vector<int> starts{0};
  for (int j = 0; j < c.p; ++j) {
    law->real(j, j) = 1;
    for (int i = 0; i < j; ++i) law->set_correlation(i, j, c.correlation(i, j));
    if (c.mean > 0) law->means(j, 0) = c.mean * (1 + std::sin(j));
    if ((j + 1) % c.group_size == 0) starts.push_back(j + 1);
  }
  if (c.group_size == 1) return candidates_for(law, {});
  return candidates_for(std::make_shared<const GroupedLaw>(
      group_coordinates(*law, std::vector(c.p, 1.0), starts).law));
}

double cpu_nanoseconds() {
  timespec now{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return 1e9 * static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec);
}

struct Measurement {
  double predicted = kInfinity;  // infinite if the plan was not run
  double counted = 0;
  double planning_time = kInfinity;
  double time = kInfinity;
};

Measurement measure(const Method& method, const Question& question, const Accuracy& accuracy) {
  Measurement found;
  for (const double start = cpu_nanoseconds(); cpu_nanoseconds() < start + kLeastTime;) {
    Monitor monitor;
    Work search(monitor, kBudget);
    const double before = cpu_nanoseconds();
    Plan plan = method.plan(question, accuracy);
    if (plan.search) plan = plan.search(search)(accuracy);
    const double planned = cpu_nanoseconds();
    if (!plan.run || !(plan.cost < kDearestPlan)) return {};
    Work work(monitor, kBudget);
    plan.run(work);
    found = {plan.cost, work.spent(), std::min(found.planning_time, planned - before),
             std::min(found.time, cpu_nanoseconds() - planned)};
  }
  return found;
}

void print_summary(const std::string& name, std::vector<double> ratios) {
  std::ranges::sort(ratios);
  std::printf("| %s | %zu | %.2f | %.2f | %.2f |\n", name.c_str(), ratios.size(), ratios.front(),
              ratios[ratios.size() / 2], ratios.back());
}

void calibrate() {
  std::map<std::string, std::vector<double>> over_predicted;
  std::map<std::string, std::vector<double>> over_counted;
  std::puts(
      "| Method | Law | Question | Planning (us) | Predicted (us) | Counted (us) | Time (us) |");
  std::puts("|---|---|---|---|---|---|---|");
  for (const Case& c : cases()) {
    for (const Candidate& candidate : candidates_of(c)) {
      const std::string name =
          method_name(candidate.id) + std::string(c.group_size > 1 ? ", groups" : "");
      const bool has_few_digits = candidate.is_randomised || candidate.optimism > 1;
      for (const bool is_tail : {false, true}) {
        const double limit =
            square(std::sqrt(c.alpha * c.group_size) + c.mean + (is_tail ? 3.5 : 1.3));
        const Question question{std::vector(c.p / c.group_size, Condition::below(limit)), is_tail};
        const Measurement m = measure(*candidate.method, question, {has_few_digits ? 1e-3 : 1e-10});
        if (std::isinf(m.predicted)) continue;
        std::printf("| %s | %s, alpha %g, p %d%s | %s | %.0f | %.0f | %.0f | %.0f |\n",
                    name.c_str(), c.name.c_str(), c.alpha, c.p, c.mean > 0 ? ", non-central" : "",
                    is_tail ? "far sf" : "cdf", m.planning_time / 1e3, m.predicted / 1e3,
                    m.counted / 1e3, m.time / 1e3);
        over_predicted[name].push_back(m.time / m.predicted);
        if (m.counted > 0) over_counted[name].push_back(m.time / m.counted);
      }
    }
  }
  for (const auto& [title, ratios] :
       {std::pair("predicted", &over_predicted), {"counted", &over_counted}}) {
    std::printf("\n| Time over %s work | Runs | Least | Median | Most |\n|---|---|---|---|---|\n",
                title);
    for (const auto& [name, own] : *ratios) print_summary(name, own);
  }
}

}  // namespace
}  // namespace ncg

int main() { ncg::calibrate(); }
