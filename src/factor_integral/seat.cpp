#include "factor_integral/seat.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace ncg::factor {
namespace {

// Tasks differ in cost, so each may spend this multiple of an even share of the budget.
constexpr double kUnevenness = 3;

}  // namespace

void Seat::charge(double units) {
  spent_ += units;
  if (work_ != nullptr) work_->charge(units);
  if (work_ != nullptr ? work_->remaining() < 0 : spent_ > allowance_) throw OutOfBudget{};
}

void Seat::for_each(int count, double units_each, const std::function<void(int, Seat&)>& task) {
  if (work_ == nullptr || count == 1) {
    for (int index = 0; index < count; ++index) task(index, *this);
    return;
  }
  const double allowance = work_->remaining() * std::min(1.0, kUnevenness / count);
  std::vector<double> spent(count);
  work_->parallel_for(count, units_each, [&](std::size_t index, int worker) {
    Seat seat(worker, allowance);
    try {
      task(static_cast<int>(index), seat);
    } catch (const OutOfBudget&) {  // NOLINT(bugprone-empty-catch)
      // All tasks run regardless, so that the charge does not depend on the threads.
    }
    spent[index] = seat.spent_;
  });
  charge(std::accumulate(spent.begin(), spent.end(), -count * units_each));
  if (*std::max_element(spent.begin(), spent.end()) > allowance) throw OutOfBudget{};
}

}  // namespace ncg::factor
