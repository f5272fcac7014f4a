// What the user may set on a handle, and what that asks of one value.
#pragma once

#include <cstdint>
#include <optional>

#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg {

// The numbers are those of the public header.
enum class MethodId {
  automatic = 0,
  univariate = 1,
  torus = 2,
  one_factor = 3,
  chain = 4,
  few_factors = 5,
  normal_box = 6,
  low_rank = 7,
  qmc = 8,
  fourier = 9
};
inline constexpr int kLastMethod = static_cast<int>(MethodId::fourier);

// "unknown" for a number that is none of these.
const char* method_name(int method);

struct Tolerance {
  double absolute = 0;
  double relative = 0;

  [[nodiscard]] bool allows(double value, double error) const {
    return error <= absolute || error <= relative * (std::abs(value) - error);
  }
};

// `wanted` is pursued with the share `effort` of the budget, and the rest is kept for `least`.
struct Goal {
  Accuracy wanted;
  Accuracy least;
  double effort = 1;
  MethodId method = MethodId::automatic;

  // The same change to both accuracies.
  template <class Change>
  [[nodiscard]] Goal with(const Change& change) const {
    return {change(wanted), change(least), effort, method};
  }
  [[nodiscard]] Goal share(double fraction) const {
    return with([fraction](const Accuracy& a) { return a.share(fraction); });
  }
};

struct Settings {
  std::optional<Tolerance> tolerance;
  int threads = 0;
  double budget = 0;
  std::uint64_t seed = 0;
  MethodId method = MethodId::automatic;
  Monitor::Callback progress;

  [[nodiscard]] Tolerance wanted() const;
  // What earns NCG_OK.
  [[nodiscard]] Tolerance least() const;
  // All that one point may spend.
  [[nodiscard]] double whole_budget() const;
  [[nodiscard]] Goal goal() const;
};

}  // namespace ncg
