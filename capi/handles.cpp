// Making, describing and setting handles.
#include <algorithm>
#include <cmath>
#include <string>

#include "barrier.hpp"
#include "handle.hpp"
#include "setup.hpp"

namespace {

using ncg::Distribution;
using ncg::Failure;
using ncg::Status;
using ncg::capi::guarded;
using ncg::capi::required;

// More threads than any machine has cores only waste memory.
constexpr int kMostThreads = 4096;

// Sets *result to the handle that make() returns, or to null.
template <class Make>
int made(ncg_dist** result, const Make& make) {
  return guarded([&] {
    *required(result, "the pointer to the new handle") = nullptr;
    const ncg::capi::SetupProgress progress;
    *result = new ncg_dist(make());
  });
}

ncg_dist stated(ncg::Parameters parameters) {
  return {std::make_shared<const Distribution>(std::move(parameters)), {}};
}

ncg_dist derived(const ncg_dist& parent, ncg::Parameters parameters) {
  ncg_dist child{
      std::make_shared<const Distribution>(std::move(parameters), Distribution::Origin::derived),
      parent.settings};
  child.settings.method = ncg::MethodId::automatic;
  return child;
}

const ncg::Parameters& parameters_of(const ncg_dist* dist) {
  return required(dist, "dist")->distribution->parameters();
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

int ncg_copy(const ncg_dist* dist, ncg_dist** copy) {
  return made(copy, [&] { return *required(dist, "dist"); });
}

int ncg_marginal(const ncg_dist* dist, int count, const int* indices, ncg_dist** marginal) {
  return made(marginal, [&] {
    const ncg::Parameters& parameters = parameters_of(dist);
    if (count < 1 || count > parameters.p) {
      throw Failure(Status::invalid_argument,
                    "count = " + std::to_string(count) + " is not between 1 and p");
    }
    return derived(*dist,
                   ncg::marginal(parameters, std::span(required(indices, "indices"), count)));
  });
}

int ncg_conditional(const ncg_dist* dist, int index, double x, ncg_dist** conditional) {
  return made(conditional, [&] {
    const ncg::Parameters& parameters = parameters_of(dist);
    return derived(*dist, ncg::conditional(parameters, index, x));
  });
}

void ncg_free(ncg_dist* dist) { delete dist; }

int ncg_get_parameters(const ncg_dist* dist, int* family, int* p, double* shape, double* sigma,
                       double* ncp) {
  return guarded([&] {
    const ncg::Parameters& parameters = parameters_of(dist);
    if (family != nullptr) *family = static_cast<int>(parameters.family);
    if (p != nullptr) *p = parameters.p;
    if (shape != nullptr) *shape = parameters.shape;
    if (sigma != nullptr) std::copy(parameters.sigma.begin(), parameters.sigma.end(), sigma);
    if (ncp != nullptr) {
      const std::vector<double> matrix = ncg::ncp_matrix(parameters);
      std::copy(matrix.begin(), matrix.end(), ncp);
    }
  });
}

int ncg_mean(const ncg_dist* dist, double* mean) {
  return guarded([&] {
    const ncg::Parameters& parameters = parameters_of(dist);
    required(mean, "mean");
    for (int j = 0; j < parameters.p; ++j) mean[j] = ncg::mean(parameters, j);
  });
}

int ncg_covariance(const ncg_dist* dist, double* covariance) {
  return guarded([&] {
    const ncg::Parameters& parameters = parameters_of(dist);
    double* entry = required(covariance, "covariance");
    for (int i = 0; i < parameters.p; ++i) {
      for (int j = 0; j < parameters.p; ++j) *entry++ = ncg::covariance(parameters, i, j);
    }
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
    settings.method = dist->distribution->applicable_method(method);
  });
}

int ncg_get_method(const ncg_dist* dist, int* method) {
  return guarded([&] {
    required(dist, "dist");
    *required(method, "method") =
        static_cast<int>(dist->distribution->serving_method(dist->settings));
  });
}

int ncg_set_progress(ncg_dist* dist, ncg_progress_fn callback, void* context) {
  return guarded(
      [&] { settings_of(dist).progress = ncg::capi::progress_callback(callback, context); });
}
