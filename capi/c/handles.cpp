// Making, describing and setting handles.
#include <algorithm>
#include <cmath>
#include <string>

#include "barrier.hpp"
#include "distribution/laws/gamma_distribution.hpp"
#include "distribution/laws/normal_distribution.hpp"
#include "distribution/laws/studentized_distribution.hpp"
#include "handle.hpp"

namespace {

using ncg::Distribution;
using ncg::Failure;
using ncg::Status;
using ncg::capi::derived;
using ncg::capi::distribution_of;
using ncg::capi::guarded;
using ncg::capi::made;
using ncg::capi::required;

// More threads than any machine has cores only waste memory.
constexpr int kMostThreads = 4096;

ncg_dist stated(ncg::Parameters parameters) {
  ncg::SharedDistribution distribution =
      parameters.family == ncg::Family::normal
          ? ncg::normal_distribution(std::move(parameters))
          : std::make_shared<const ncg::GammaDistribution>(std::move(parameters),
                                                           ncg::Admissibility::check);
  const double change = distribution->statement().change;
  return {std::move(distribution), {}, change};
}

ncg::Settings& settings_of(ncg_dist* dist) { return required(dist, "dist")->settings; }

void check_amount(double value, const char* name) {
  if (value >= 0 && std::isfinite(value)) return;
  throw Failure(Status::invalid_argument,
                name + (" = " + ncg::shown(value)) + " must be finite and not negative");
}

}  // namespace

int ncg_create(int family, int p, double shape, const double* sigma, const double* ncp,
               ncg_dist** dist) {
  return made(dist, [&] { return stated(ncg::read_parameters(family, p, shape, sigma, ncp)); });
}

int ncg_create_from_means(int family, int p, double shape, const double* sigma, int columns,
                          const double* means, ncg_dist** dist) {
  return made(
      dist, [&] { return stated(ncg::read_parameters(family, p, shape, sigma, columns, means)); });
}

int ncg_create_chain(int family, int p, double shape, const double* neighbours, int columns,
                     const double* means, ncg_dist** dist) {
  return made(dist, [&] {
    return stated(ncg::read_compact_parameters(family, p, shape, ncg::Law::Form::chain, neighbours,
                                               columns, means));
  });
}

int ncg_create_one_factor(int family, int p, double shape, const double* loadings, int columns,
                          const double* means, ncg_dist** dist) {
  return made(dist, [&] {
    return stated(ncg::read_compact_parameters(family, p, shape, ncg::Law::Form::one_factor,
                                               loadings, columns, means));
  });
}

int ncg_copy(const ncg_dist* dist, ncg_dist** copy) {
  return made(copy, [&] { return *required(dist, "dist"); });
}

int ncg_marginal(const ncg_dist* dist, int count, const int* indices, ncg_dist** marginal) {
  return made(marginal, [&] {
    const Distribution& distribution = distribution_of(dist);
    if (count < 1 || count > distribution.dimension()) {
      throw Failure(Status::invalid_argument,
                    "count = " + std::to_string(count) + " is not between 1 and p");
    }
    return derived(*dist, distribution.marginal(std::span(required(indices, "indices"), count)));
  });
}

int ncg_conditional(const ncg_dist* dist, int index, double x, ncg_dist** conditional) {
  return made(conditional, [&] {
    const Distribution& distribution = distribution_of(dist);
    return derived(*dist, distribution.conditional(index, x));
  });
}

int ncg_studentize(const ncg_dist* dist, double df, ncg_dist** studentized) {
  return made(studentized, [&] {
    required(dist, "dist");
    return derived(*dist, ncg::studentized(dist->distribution, df));
  });
}

void ncg_free(ncg_dist* dist) { delete dist; }

int ncg_get_parameters(const ncg_dist* dist, int* family, int* p, double* shape, double* sigma,
                       double* ncp) {
  return guarded([&] {
    const Distribution& distribution = distribution_of(dist);
    const ncg::Parameters& given = distribution.statement().given;
    if (family != nullptr) *family = static_cast<int>(given.family);
    if (p != nullptr) *p = distribution.dimension();
    if (shape != nullptr) *shape = given.shape;
    if ((sigma != nullptr || ncp != nullptr) && !distribution.has_matrices()) {
      throw Failure(Status::unsupported, "a law of sums has no sigma or ncp of its own");
    }
    if (sigma != nullptr) std::ranges::copy(ncg::sigma_matrix(given), sigma);
    if (ncp != nullptr) std::ranges::copy(ncg::ncp_matrix(given), ncp);
  });
}

int ncg_get_change(const ncg_dist* dist, double* change) {
  return guarded([&] {
    required(dist, "dist");
    *required(change, "change") = dist->change;
  });
}

int ncg_mean(const ncg_dist* dist, double* mean) {
  return guarded([&] {
    const Distribution& distribution = distribution_of(dist);
    required(mean, "mean");
    for (int j = 0; j < distribution.dimension(); ++j) mean[j] = distribution.mean(j);
  });
}

int ncg_covariance(const ncg_dist* dist, double* covariance) {
  return guarded([&] {
    const Distribution& distribution = distribution_of(dist);
    ncg::check_matrix_fits(distribution.dimension());
    distribution.covariance(required(covariance, "covariance"));
  });
}

int ncg_set_tolerance(ncg_dist* dist, double absolute, double relative) {
  return guarded([&] {
    ncg::Settings& settings = settings_of(dist);
    check_amount(absolute, "the absolute tolerance");
    check_amount(relative, "the relative tolerance");
    if (absolute == 0 && relative == 0) {
      throw Failure(Status::invalid_argument, "one of the two tolerances must be positive");
    }
    settings.tolerance = {absolute, relative};
  });
}

int ncg_set_threads(ncg_dist* dist, int threads) {
  return guarded([&] {
    ncg::Settings& settings = settings_of(dist);
    check_amount(threads, "threads");
    settings.threads = std::min(threads, kMostThreads);
  });
}

int ncg_set_budget(ncg_dist* dist, double work) {
  return guarded([&] {
    ncg::Settings& settings = settings_of(dist);
    check_amount(work, "the work budget");
    settings.budget = work;
  });
}

int ncg_set_seed(ncg_dist* dist, uint64_t seed) {
  return guarded([&] { settings_of(dist).seed = seed; });
}

int ncg_set_method(ncg_dist* dist, int method) {
  return guarded([&] {
    ncg::Settings& settings = settings_of(dist);
    settings.method = ncg::applicable_method(*dist->distribution, method);
  });
}

int ncg_get_method(const ncg_dist* dist, int* method) {
  return guarded([&] {
    required(dist, "dist");
    *required(method, "method") = static_cast<int>(
        ncg::serving_method(*dist->distribution, dist->settings.goal(),
                            dist->settings.whole_budget(dist->distribution->dimension())));
  });
}

int ncg_set_progress(ncg_dist* dist, ncg_progress_fn callback, void* context) {
  return guarded(
      [&] { settings_of(dist).progress = ncg::capi::progress_callback(callback, context); });
}
