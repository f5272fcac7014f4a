// The batched functions of a handle.
#include <cstdint>
#include <initializer_list>
#include <string>

#include "barrier.hpp"
#include "distribution/functions.hpp"
#include "distribution/laws/gamma_distribution.hpp"
#include "handle.hpp"

namespace {

using ncg::Call;
using ncg::Scale;
using ncg::Tail;
using ncg::capi::guarded;
using ncg::capi::required;

// What this thread's latest evaluation did.
struct LastReport {
  int method;
  double work;
};
thread_local LastReport last_report{};

struct Input {
  const double* pointer;
  const char* name;
};

// Checks the pointers and the count, and then runs function(call). An empty batch needs no arrays.
template <class Function>
int batched(const ncg_dist* dist, size_t n, std::initializer_list<Input> inputs, double* value,
            double* error, const Function& function) {
  ncg::Report report;
  bool has_run = false;
  const int status = guarded([&] {
    const ncg::Distribution& distribution = *required(dist, "dist")->distribution;
    if (n == 0) return;
    // No address space is wider than 57 bits, so a larger count is a negative or a stray number.
    constexpr std::uint64_t kMostDoubles = std::uint64_t{1} << (sizeof(size_t) >= 8 ? 54 : 28);
    if (n > kMostDoubles / distribution.dimension()) {
      throw ncg::Failure(ncg::Status::too_large,
                         "n = " + std::to_string(n) + " points do not fit in any memory");
    }
    for (const Input& input : inputs) required(input.pointer, input.name);
    required(value, "the output array");
    has_run = true;
    function(Call{distribution, dist->settings, n, value, error, report});
  });
  // A point with bad input costs a little work, but gives no value.
  const bool has_values = has_run && (status <= NCG_INACCURATE || (n > 1 && report.work > 0));
  last_report = {has_values ? static_cast<int>(report.methods.principal()) : NCG_METHOD_AUTO,
                 report.work};
  return status;
}

int tail(const ncg_dist* dist, size_t n, const double* x, double* value, double* error, Tail side,
         Scale scale) {
  return batched(dist, n, {{x, "x"}}, value, error,
                 [&](const Call& call) { ncg::tail_probability(call, x, side, scale); });
}

int density(const ncg_dist* dist, size_t n, const double* x, double* value, double* error,
            Scale scale) {
  return batched(dist, n, {{x, "x"}}, value, error,
                 [&](const Call& call) { ncg::density(call, x, scale); });
}

int prefixes(const ncg_dist* dist, size_t n, const double* x, double* value, double* error,
             Tail side) {
  return batched(dist, n, {{x, "x"}}, value, error, [&](const Call& call) {
    ncg::cdf_entries(call, x, ncg::Entries::prefixes, side);
  });
}

}  // namespace

int ncg_cdf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return tail(dist, n, x, value, error, Tail::lower, Scale::plain);
}

int ncg_sf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return tail(dist, n, x, value, error, Tail::upper, Scale::plain);
}

int ncg_logcdf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return tail(dist, n, x, value, error, Tail::lower, Scale::log);
}

int ncg_logsf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return tail(dist, n, x, value, error, Tail::upper, Scale::log);
}

int ncg_pdf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return density(dist, n, x, value, error, Scale::plain);
}

int ncg_logpdf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return density(dist, n, x, value, error, Scale::log);
}

int ncg_prefix_cdf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return prefixes(dist, n, x, value, error, Tail::lower);
}

int ncg_prefix_sf(const ncg_dist* dist, size_t n, const double* x, double* value, double* error) {
  return prefixes(dist, n, x, value, error, Tail::upper);
}

int ncg_cdf_gradient(const ncg_dist* dist, size_t n, const double* x, double* value,
                     double* error) {
  return batched(dist, n, {{x, "x"}}, value, error, [&](const Call& call) {
    ncg::cdf_entries(call, x, ncg::Entries::gradient, Tail::lower);
  });
}

int ncg_probability(const ncg_dist* dist, size_t n, const double* lower, const double* upper,
                    double* value, double* error) {
  return batched(dist, n, {{lower, "lower"}, {upper, "upper"}}, value, error,
                 [&](const Call& call) { ncg::box_probability(call, lower, upper); });
}

int ncg_quantile(const ncg_dist* dist, size_t n, const double* probability, int upper,
                 const double* scale, double* value, double* error) {
  return batched(dist, n, {{probability, "probability"}}, value, error, [&](const Call& call) {
    ncg::quantile(call, probability, upper != 0 ? Tail::upper : Tail::lower, scale);
  });
}

int ncg_critical_values(const ncg_dist* dist, size_t n, const double* probability, int upper,
                        double* value, double* error) {
  return batched(dist, n, {{probability, "probability"}}, value, error, [&](const Call& call) {
    ncg::critical_values(call, probability, upper != 0 ? Tail::upper : Tail::lower);
  });
}

int ncg_adjusted_p(const ncg_dist* dist, size_t n, const double* x, int step_down, double* value,
                   double* error) {
  return batched(dist, n, {{x, "x"}}, value, error,
                 [&](const Call& call) { ncg::adjusted_p_values(call, x, step_down != 0); });
}

int ncg_solve_power(const ncg_dist* dist, size_t n, const double* x, const double* power,
                    double* value, double* error) {
  return batched(dist, n, {{x, "x"}, {power, "power"}}, value, error,
                 [&](const Call& call) { ncg::solve_power(call, x, power); });
}

int ncg_random(const ncg_dist* dist, size_t n, uint64_t seed, double* draws) {
  return batched(dist, n, {}, draws, nullptr,
                 [&](const Call& call) { ncg::random_draws(call, seed); });
}

int ncg_integrand(const ncg_dist* dist, const double* x, size_t n, const double* angles,
                  double* value) {
  return batched(dist, n, {{x, "x"}, {angles, "angles"}}, value, nullptr, [&](const Call& call) {
    ncg::check_numbers(x, call.distribution.dimension(), "x");
    ncg::Monitor monitor(call.settings.progress, 1);
    ncg::Work work(monitor, ncg::kInfinity);
    ncg::torus_integrand(call.distribution, x, n, angles, value, work);
    call.report.methods.add(static_cast<ncg::MethodId>(NCG_METHOD_TORUS), work.spent());
    call.report.work = work.spent();
  });
}

int ncg_last_method(void) { return last_report.method; }

double ncg_last_work(void) { return last_report.work; }
