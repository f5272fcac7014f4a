// Times jobs in turn, for some rounds. Standard input has the number of rounds, and then one job a
// line, as bench/programs.py writes them:
//
//   name task absolute relative threads method seed budget  family shape p rank  count  sigma means
//   x
#include <benchmark/benchmark.h>

#include <algorithm>
#include <functional>
#include <iostream>
#include <map>
#include <string>
#include <thread>

#include "common/printed_forms.hpp"

namespace ncg_test {
namespace {

struct Job {
  std::string name;
  std::string task;
  double absolute = 0;
  double relative = 0;
  int threads = 1;
  int method = NCG_METHOD_AUTO;
  std::uint64_t seed = 0;
  double budget = 0;
  Problem problem;
  Vector x;  // one point or more; for a quantile, the probability
};

bool read_job(std::istream& in, Job& job) {
  int p = 0;
  int rank = 0;
  std::size_t count = 0;
  if (!(in >> job.name >> job.task >> job.absolute >> job.relative >> job.threads >> job.method >>
        job.seed >> job.budget >> job.problem.family >> job.problem.shape >> p >> rank >> count)) {
    return false;
  }
  const auto next = [&](int, int) {
    double entry = 0;
    in >> entry;
    return entry;
  };
  job.problem.sigma = table(p, p, next);
  job.problem.means = table(p, rank, next);
  job.x.resize(count);
  for (double& limit : job.x) in >> limit;
  return !in.fail();
}

// A job's law, with its arrays packed beforehand, as a caller of the C ABI has them.
class Subject {
 public:
  explicit Subject(const Job& job)
      : job_(&job),
        sigma_(job.problem.packed(job.problem.sigma)),
        ncp_(job.problem.packed(gram(job.problem.means))) {}

  [[nodiscard]] Handle create() const {
    const Problem& problem = job_->problem;
    ncg_dist* dist = nullptr;
    ncg_create(problem.family, problem.p(), problem.shape, sigma_.data(),
               problem.rank() > 0 ? ncp_.data() : nullptr, &dist);
    ncg_set_tolerance(dist, job_->absolute, job_->relative);
    ncg_set_threads(dist, job_->threads);
    ncg_set_seed(dist, job_->seed);
    ncg_set_budget(dist, job_->budget);
    ncg_set_method(dist, job_->method);
    return Handle(dist);
  }

 private:
  const Job* job_;
  Vector sigma_;
  Vector ncp_;
};

Answer first_of(const Answers& answers) {
  return {answers.status, answers.values[0], answers.errors[0]};
}

Answer singly(const Handle& handle, const Job& job) {
  Answer answer{};
  for (std::size_t end = job.x.size(); end > 0; end -= job.problem.p()) {
    const double* x = &job.x[end - job.problem.p()];
    answer.status |= ncg_cdf(handle.get(), 1, x, &answer.value, &answer.error);
  }
  return answer;
}

// Two calls that share nothing: what the machine itself gains from a second core.
Answer side_by_side(const Subject& subject, const Job& job) {
  const std::jthread other([&] { benchmark::DoNotOptimize(subject.create()(ncg_cdf, job.x)); });
  return subject.create()(ncg_cdf, job.x);
}

// The printed formula, at the radius and the fewest nodes that reach the tolerance. The search for
// them uses the known answer, and is not timed.
std::function<Answer()> tuned_baseline(const Job& job, double truth) {
  constexpr int kMostNodes = 64;
  const auto evaluate = [&job](double radius, int nodes) {
    const PrintedForms forms(job.problem, job.x, radius, nodes);
    return job.problem.p() == 3 ? forms.formula_5_8() : forms.theorem_4();
  };
  for (int nodes = 4; nodes <= kMostNodes; nodes += 2) {
    for (const double radius : {1.1, 1.25, 1.4, 1.6, 1.8, 2.0, 2.4}) {
      if (std::abs(evaluate(radius, nodes) - truth) > job.relative * truth) continue;
      return [=] { return Answer{NCG_OK, evaluate(radius, nodes), 0}; };
    }
  }
  return [] { return Answer{NCG_INACCURATE, 0, 0}; };
}

using Body = std::function<void(benchmark::State&)>;

// The job outlives it.
Body body_of(const Job& job) {
  // Google Benchmark calls this several times, so the baseline's search is kept.
  auto baseline = std::make_shared<std::function<Answer()>>();
  return [&job, baseline](benchmark::State& state) {
    const Subject subject(job);
    const Handle handle = subject.create();
    if (job.task == "printed" && !*baseline)
      *baseline = tuned_baseline(job, handle(ncg_cdf, job.x).value);
    const std::map<std::string, std::function<Answer()>> tasks{
        {"cdf", [&] { return subject.create()(ncg_cdf, job.x); }},
        {"sf", [&] { return subject.create()(ncg_sf, job.x); }},
        {"cdf_on_handle", [&] { return first_of(handle.many(ncg_cdf, job.x)); }},
        {"sf_on_handle", [&] { return first_of(handle.many(ncg_sf, job.x)); }},
        {"upper_quantile", [&] { return handle.quantile(job.x[0], true); }},
        {"side_by_side", [&] { return side_by_side(subject, job); }},
        {"singly", [&] { return singly(handle, job); }},
        {"printed", *baseline}};
    const auto& task = tasks.at(job.task);
    Answer answer{};
    for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(answer = task());
    state.counters["status"] = answer.status;
    state.counters["value"] = answer.value;
    state.SetLabel(ncg_method_name(ncg_last_method()));
  };
}

void register_rounds(const std::vector<Job>& jobs, int rounds) {
  std::vector<Body> bodies(jobs.size());
  std::ranges::transform(jobs, bodies.begin(), body_of);
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < jobs.size(); ++k) {
      benchmark::RegisterBenchmark(jobs[k].name.c_str(), bodies[k])->UseRealTime();
    }
  }
}

}  // namespace
}  // namespace ncg_test

int main(int argc, char** argv) {
  std::ios::sync_with_stdio(false);
  benchmark::Initialize(&argc, argv);
  int rounds = 0;
  std::cin >> rounds;
  std::vector<ncg_test::Job> jobs;
  for (ncg_test::Job job; ncg_test::read_job(std::cin, job);) jobs.push_back(job);
  ncg_test::register_rounds(jobs, rounds);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
