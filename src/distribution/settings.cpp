#include "distribution/settings.hpp"

#include <algorithm>
#include <limits>

namespace ncg {
namespace {

constexpr double kDefaultRelative = 1e-10;
constexpr double kDefaultLeastRelative = 1e-3;
// By default a value that underflows is as good as a double can make it.
constexpr double kDefaultAbsolute = 4 * std::numeric_limits<double>::denorm_min();
// Some ten seconds, of which the default tolerance spends one on digits beyond the third.
constexpr double kDefaultBudget = 1e10;
constexpr double kDefaultEffort = 0.1;
// That second buys ten digits for a chain or one factor of this many coordinates. Beyond, the
// default budget grows in proportion.
constexpr double kLongLaw = 2e4;

Accuracy accuracy(const Tolerance& tolerance) {
  return {tolerance.relative, std::log(tolerance.absolute)};
}

}  // namespace

Tolerance Settings::wanted() const {
  return tolerance.value_or(Tolerance{kDefaultAbsolute, kDefaultRelative});
}

Tolerance Settings::least() const {
  return tolerance.value_or(Tolerance{kDefaultAbsolute, kDefaultLeastRelative});
}

double Settings::whole_budget(int dimension) const {
  return budget > 0 ? budget : kDefaultBudget * std::max(1.0, dimension / kLongLaw);
}

Goal Settings::goal() const {
  const double effort = tolerance || budget > 0 ? 1 : kDefaultEffort;
  return {accuracy(wanted()), accuracy(least()), effort, method};
}

}  // namespace ncg
