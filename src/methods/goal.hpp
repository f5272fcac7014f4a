// What is asked of the methods for one value, and the record of which of them gave it.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "numerics/estimate.hpp"

namespace ncg {

// A method's number in the public header. registry.cpp lists those beyond these two.
enum class MethodId { automatic = 0, univariate = 1 };

// Method numbers lie below this, so that a set of methods fits the bits of an integer.
inline constexpr int kMethodNumbers = 32;

// The work behind the answers that each method gave in one call. Any thread may add to it.
class MethodLog {
 public:
  void add(MethodId id, double units) {
    units_[static_cast<int>(id)].fetch_add(1 + static_cast<std::int64_t>(units),
                                           std::memory_order_relaxed);
  }

  // The method with the most work; `univariate` if the margins alone gave every answer.
  [[nodiscard]] MethodId principal() const {
    int most = static_cast<int>(MethodId::univariate);
    for (int id = most + 1; id < kMethodNumbers; ++id) {
      if (units_[id] > units_[most]) most = id;
    }
    return static_cast<MethodId>(most);
  }

 private:
  std::array<std::atomic<std::int64_t>, kMethodNumbers> units_{};  // whole, so any order adds alike
};

// `wanted` may take the share `effort` of the budget, and the rest is kept for `least`.
struct Goal {
  Accuracy wanted;
  Accuracy least;
  double effort = 1;
  MethodId method = MethodId::automatic;  // the one that is forced
  MethodLog* log = nullptr;
  bool allows_randomised = true;

  // The same change to both accuracies.
  template <class Change>
  [[nodiscard]] Goal with(const Change& change) const {
    return {change(wanted), change(least), effort, method, log, allows_randomised};
  }
  [[nodiscard]] Goal share(double fraction) const {
    return with([fraction](const Accuracy& a) { return a.share(fraction); });
  }
  // The goal for a value that will be multiplied by exp(log_factor).
  [[nodiscard]] Goal before_factor(double log_factor) const {
    return with([log_factor](Accuracy accuracy) {
      accuracy.log_absolute -= log_factor;
      return accuracy;
    });
  }
};

// The two vectors that go with a cdf: its derivative in each limit, and the cdf (or its complement)
// of coordinates 0 to k for each k.
enum class Entries { gradient, prefixes };

}  // namespace ncg
