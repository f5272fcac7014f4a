#include "factor_integral/seat.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace ncg::factor {
namespace {

// Rare enough that threads seldom meet at the purse.
constexpr double kUnitsBetweenTallies = 5e4;

}  // namespace

void Seat::charge(double units) {
  if (work_ != nullptr) {
    work_->charge(units);
    if (work_->remaining() < 0) throw OutOfBudget{};
    return;
  }
  spent_ += units;
  unreported_ += units;
  if (unreported_ < kUnitsBetweenTallies) return;
  report();
  if (purse_->is_empty()) throw OutOfBudget{};
}

void Seat::report() {
  purse_->reported += static_cast<std::int64_t>(std::exchange(unreported_, 0));
}

// A loop is given up exactly if all its tasks would cost more than is left, and is then charged
// just that. So neither depends on the threads.
void Seat::for_each(int count, double units_each, const std::function<void(int, Seat&)>& task) {
  if (work_ == nullptr || count == 1) {
    for (int index = 0; index < count; ++index) task(index, *this);
    return;
  }
  Purse purse{work_->remaining()};
  std::vector<double> spent(count);
  work_->parallel_for(count, units_each, [&](std::size_t index, int worker) {
    if (purse.is_empty()) return;
    Seat seat(worker, purse);
    try {
      task(static_cast<int>(index), seat);
    } catch (const OutOfBudget&) {  // NOLINT(bugprone-empty-catch)
      // The purse shows it.
    }
    if (seat.unreported_ > kUnitsBetweenTallies / count) seat.report();
    spent[index] = seat.spent_;
  });
  const double total = std::accumulate(spent.begin(), spent.end(), 0.0);
  work_->charge(std::min(total, purse.allowance) - count * units_each);
  if (total > purse.allowance) throw OutOfBudget{};
}

}  // namespace ncg::factor
