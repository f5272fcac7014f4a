// A libFuzzer target over the C ABI: the input picks a law, settings and one call. Besides what the
// sanitizers catch, it stops on an internal error, or on an NCG_OK that no distribution could give.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>
#include <cstdlib>

#include "common/problems.hpp"

namespace ncg_test {
namespace {

constexpr int kLargestP = 12;
constexpr double kBudget = 3e5;  // keeps a run short; the paths do not depend on it

void require(bool condition, const char* what) {
  if (condition) return;
  std::fprintf(stderr, "%s (last message: %s)\n", what, ncg_last_error());
  std::abort();
}

bool filled_in(int status) {
  require(status >= NCG_OK && status <= NCG_UNSUPPORTED && status != NCG_INTERNAL, "bad status");
  require(status == NCG_OK || *ncg_last_error() != '\0', "no message");
  return status <= NCG_INACCURATE;
}

class Script {
 public:
  Script(const std::uint8_t* data, std::size_t size) : input_(data, size) {}

  void run() {
    if (pick(15) == 0) return special_function();
    const Handle handle = law();
    if (handle.get() == nullptr) return;
    ncg_set_budget(handle.get(), kBudget);
    ncg_set_threads(handle.get(), 1);
    if (pick(1) == 0)
      filled_in(ncg_set_tolerance(handle.get(), pick(1) * number(), std::pow(10, -pick(16))));
    if (pick(1) == 0) filled_in(ncg_set_method(handle.get(), pick(NCG_METHOD_FOURIER + 1)));
    const Handle first(derive(handle));
    const Handle& middle = first.get() != nullptr ? first : handle;
    const Handle second(derive(middle));
    call(second.get() != nullptr ? second : middle);
  }

 private:
  int pick(int largest) { return input_.ConsumeIntegralInRange(0, largest); }

  // Mostly of ordinary size, often of any size, and sometimes any bits at all.
  double number() {
    constexpr std::array kOdd{0.0,  -1.0,  5e-324,      1e-300,   1e308,
                              kInf, -kInf, double{NAN}, 1 - 1e-16};
    const int kind = pick(9);
    if (kind < 5) return pick(255) / 16.0 + 0.0625;
    if (kind < 7) return std::pow(10, (pick(255) - 128) / 12.0);
    if (kind == 7) return std::pow(10, (pick(255) - 128) * 2.45);
    if (kind == 8) return kOdd[pick(kOdd.size() - 1)];
    return std::bit_cast<double>(input_.ConsumeIntegral<std::uint64_t>());
  }

  Vector numbers(int count) {
    Vector values(count, number());
    if (pick(1) == 0) std::generate(values.begin(), values.end(), [&] { return number(); });
    return values;
  }

  Table covariance(int p, bool is_complex, Random& random) {
    const double r = pick(1) == 0 ? pick(255) / 200.0 - 0.275 : 1 - std::pow(10, -pick(17));
    const int kind = pick(4);
    Table sigma = kind == 0 ? equicorrelated(p, r)
                  : kind == 1
                      ? autoregressive(p, r)
                      : gram(normal_table(random, p, 1 + pick(kind == 2 ? 2 : 30), 1, is_complex));
    const double ridge = kind >= 2 && pick(1) == 0 ? number() : 0;
    for (int j = 0; j < p; ++j) sigma[j][j] += ridge;
    if (pick(7) == 0) {
      const int i = pick(p - 1);
      const int j = pick(p - 1);
      sigma[i][j] = sigma[j][i] = number();
    }
    return sigma;
  }

  // Null for most inputs, and where the library refuses.
  ncg_dist* derive(const Handle& handle) {
    const int p = handle.p();
    ncg_dist* derived = nullptr;
    std::vector<int> indices(p);
    const int kind = pick(11);
    const int count = kind < 2 ? 1 + pick(p - 1) : 0;
    for (int j = 0; j < p && kind < 2; ++j) indices[j] = pick(1) == 0 ? j % count : pick(p) - 1;
    if (kind == 0) filled_in(ncg_marginal(handle.get(), count, indices.data(), &derived));
    if (kind == 1) {
      Vector weights = numbers(p);
      weights[0] *= pick(3) == 0 ? -1 : 1;
      filled_in(ncg_sums(handle.get(), count, indices.data(), weights.data(), &derived));
      is_signed_ = is_signed_ || (derived != nullptr && std::ranges::min(weights) < 0);
    }
    if (kind == 2) filled_in(ncg_conditional(handle.get(), pick(3) - 1, number(), &derived));
    if (kind == 3) filled_in(ncg_studentize(handle.get(), number(), &derived));
    return derived;
  }

  // A chain, one factor or a quadratic form.
  Handle without_matrix(const Problem& problem) {
    const int p = problem.p();
    Vector entries = numbers(2 * p);
    ncg_dist* dist = nullptr;
    const int kind = pick(2);
    if (kind == 2) {
      entries[0] *= pick(1) == 0 ? -1 : 1;
      is_signed_ = true;
      filled_in(ncg_create_quadratic_form(p, entries.data(), numbers(p).data(), numbers(p).data(),
                                          pick(1) * number(), &dist));
      return Handle(dist);
    }
    for (double& entry : entries)
      entry = pick(7) == 0 ? entry : entry / (1 + entry) * (pick(3) == 0 ? -1 : 1);
    filled_in((kind == 0 ? ncg_create_chain : ncg_create_one_factor)(
        problem.family, p, problem.shape, entries.data(), problem.rank(),
        problem.packed(problem.means).data(), &dist));
    return Handle(dist);
  }

  Handle law() {
    Random random(pick(255));
    const int p = 1 + pick(pick(3) == 0 ? kLargestP - 1 : 4);
    Problem problem{pick(4), pick(1) == 0 ? 1 + pick(3) : number(), {}};
    const bool is_complex = problem.family == NCG_COMPLEX;
    problem.sigma = covariance(p, is_complex, random);
    const int rank = pick(3);
    problem.means = normal_table(random, p, rank, pick(1) == 0 ? 0.5 : number(), is_complex);
    is_signed_ = problem.family == NCG_NORMAL;
    if (is_signed_ && pick(15) > 0) problem.shape = 1;
    if (pick(5) == 0) return without_matrix(problem);
    if (pick(1) == 0) return Handle(problem);
    Vector sigma = problem.packed(problem.sigma);
    if (pick(3) == 0)
      filled_in(ncg_repair_matrix(problem.family, p, sigma.data(), sigma.data(), nullptr));
    ncg_dist* dist = nullptr;
    const int status = ncg_create(problem.family, p, problem.shape, sigma.data(),
                                  problem.packed(gram(problem.means)).data(), &dist);
    require(filled_in(status) == (dist != nullptr), "a handle that does not match its status");
    return Handle(dist);
  }

  static void check(int status, const Vector& values, const Vector& errors, double low,
                    double high) {
    if (!filled_in(status)) return;
    for (std::size_t i = 0; i < values.size(); ++i) {
      require(values[i] >= low && values[i] <= high, "a value out of range");
      require(errors[i] >= 0, "an error that is NaN or negative");
    }
  }

  void call(const Handle& handle) {
    struct Function {
      PointFunction pointer;
      bool is_wide;
      double low;
      double high;
    };
    constexpr std::array<Function, 9> kFunctions{{{ncg_cdf, false, 0, 1},
                                                  {ncg_sf, false, 0, 1},
                                                  {ncg_pdf, false, 0, kInf},
                                                  {ncg_logcdf, false, -kInf, 0},
                                                  {ncg_logsf, false, -kInf, 0},
                                                  {ncg_logpdf, false, -kInf, kInf},
                                                  {ncg_cdf_gradient, true, 0, kInf},
                                                  {ncg_prefix_cdf, true, 0, 1},
                                                  {ncg_prefix_sf, true, 0, 1}}};
    const ncg_dist* dist = handle.get();
    const int p = handle.p();
    const int which = pick(kFunctions.size() + 7);
    const double lowest = is_signed_ ? -kInf : 0;
    Vector x = numbers(p);
    for (double& limit : x) limit *= is_signed_ && pick(2) == 0 ? -1 : 1;
    if (which < std::ssize(kFunctions)) {
      const Function& f = kFunctions[which];
      Vector points = x;
      for (int copies = !f.is_wide && p <= 3 && pick(15) == 0 ? 40 : 0; copies > 0; --copies) {
        for (const double limit : x) points.push_back(limit * copies / 20);
      }
      const Answers answers = handle.many(f.pointer, points, f.is_wide ? p : 1);
      return check(answers.status, answers.values, answers.errors, f.low, f.high);
    }
    Vector value(1);
    Vector error(1);
    Vector scratch(p * p + 2 * p);
    const double level = pick(1) == 0 ? pick(255) / 255.0 : number();
    switch (which - kFunctions.size()) {
      case 0:
        return check(
            ncg_probability(dist, 1, x.data(), numbers(p).data(), value.data(), error.data()),
            value, error, 0, 1);
      case 1:
        return check(ncg_quantile(dist, 1, &level, pick(1), x.data(), value.data(), error.data()),
                     value, error, lowest, kInf);
      case 2:
        return check(ncg_solve_power(dist, 1, x.data(), &level, value.data(), error.data()), value,
                     error, 0, kInf);
      case 3:
        scratch.resize(2 * p);
        return check(ncg_random(dist, 2, pick(255), scratch.data()), scratch, Vector(2 * p), lowest,
                     kInf);
      case 4:
        filled_in(ncg_integrand(dist, x.data(), 1, numbers(p).data(), scratch.data()));
        return;
      case 5:
        value.resize(p);
        error.resize(p);
        return check(ncg_adjusted_p(dist, 1, x.data(), pick(1), value.data(), error.data()), value,
                     error, 0, 1);
      case 6:
        value.resize(p);
        error.resize(p);
        return check(ncg_critical_values(dist, 1, &level, pick(1), value.data(), error.data()),
                     value, error, lowest, kInf);
      default:
        require(handle.method() >= 0, "no method");
        filled_in(ncg_mean(dist, scratch.data()));
        filled_in(ncg_covariance(dist, scratch.data()));
    }
  }

  void special_function() {
    constexpr std::array kOfTwo{ncg_noncentral_gamma_pdf, ncg_noncentral_gamma_cdf,
                                ncg_noncentral_gamma_cdf_scaled, ncg_gamma_cdf_series,
                                ncg_marcum_q};
    const double order = number();
    Vector z = numbers(4);
    for (double& part : z) part *= pick(2) - 1;
    std::array<double, 3> out{};
    const int which = pick(kOfTwo.size() + 1);
    const int status =
        which < 2 ? (which == 0 ? ncg_gamma_cdf : ncg_hyp0f1)(order, z.data(), out.data(), &out[2])
                  : kOfTwo[which - 2](order, z.data(), &z[2], out.data(), &out[2]);
    if (filled_in(status))
      require(!std::isnan(out[0]) && !std::isnan(out[1]) && out[2] >= 0, "NaN");
  }

  FuzzedDataProvider input_;
  bool is_signed_ = false;
};

}  // namespace
}  // namespace ncg_test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  ncg_test::Script(data, size).run();
  return 0;
}
