// What the user may set on a handle, and what that asks of one value.
#pragma once

#include <cstdint>
#include <optional>

#include "methods/goal.hpp"
#include "support/work.hpp"

namespace ncg {

struct Tolerance {
  double absolute = 0;
  double relative = 0;

  [[nodiscard]] bool allows(double value, double error) const {
    return error <= absolute || error <= relative * (std::abs(value) - error);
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
  // All that one point of this many coordinates may spend.
  [[nodiscard]] double whole_budget(int dimension) const;
  [[nodiscard]] Goal goal() const;
};

}  // namespace ncg
