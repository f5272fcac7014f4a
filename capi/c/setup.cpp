#include "setup.hpp"

#include <algorithm>

#include "barrier.hpp"
#include "model/standard_form.hpp"

namespace ncg::capi {
namespace {

// The length of a set-up is not known beforehand. Its fraction is 1/2 after about half a second.
constexpr double kHalfOfSetup = 5e8;

struct SetupCallback {
  ncg_progress_fn function;
  void* context;
};
thread_local SetupCallback setup_callback{};

}  // namespace

Monitor::Callback progress_callback(ncg_progress_fn callback, void* context) {
  if (callback == nullptr) return nullptr;
  return [callback, context](double fraction) {
    // Whatever the callback does to the floating-point environment must not reach the results.
    const DefaultFloatingPoint environment;
    return callback(fraction, context) != 0;
  };
}

SetupProgress::SetupProgress()
    : monitor_(progress_callback(setup_callback.function, setup_callback.context), 1) {
  monitor_.expect(kHalfOfSetup);
}

}  // namespace ncg::capi

void ncg_set_setup_progress(ncg_progress_fn callback, void* context) {
  ncg::capi::setup_callback = {callback, context};
}

int ncg_repair_matrix(int family, int p, const double* sigma, double* repaired, double* change) {
  return ncg::capi::guarded([&] {
    const ncg::capi::SetupProgress progress;
    ncg::Parameters parameters = ncg::read_parameters(family, p, 1, sigma, nullptr);
    ncg::capi::required(repaired, "repaired");
    const double moved = ncg::repair_sigma(parameters);
    std::copy(parameters.sigma.begin(), parameters.sigma.end(), repaired);
    if (change != nullptr) *change = moved;
  });
}
