// Several values in one call: those that a short cut gave, and the rest one by one.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "numerics/estimate.hpp"
#include "support/work.hpp"

namespace ncg {

// What a short cut knows of one value.
struct PartialAnswer {
  Estimate estimate = Estimate::unknown();
  bool is_final = false;  // asking for it alone would gain nothing
};
// Empty where there is no short cut.
using PartialAnswers = std::vector<PartialAnswer>;

using ItemTask = std::function<void(std::size_t item, Work&)>;

// Runs the task on each item below `count`, with a budget of its own, and charges `work` for all.
// Threads share the items or work within them, whichever is faster; no result depends on that.
// finished(k), if given, is called each time k more items are done.
void for_each_item(std::size_t count, double budget_each, Work& work, const ItemTask& task,
                   const std::function<void(std::size_t)>& finished = {});

// All `count` values. Those that are not final are asked alone, with equal parts of the work left
// and with seeds of their own.
std::vector<Estimate> completed(const PartialAnswers& partial, std::size_t count, Work& work,
                                const std::function<Estimate(std::size_t item, Work&)>& alone);

// The same values, all final.
PartialAnswers as_final(const std::vector<Estimate>& estimates);

}  // namespace ncg
