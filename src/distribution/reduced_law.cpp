#include "distribution/reduced_law.hpp"

#include <algorithm>

#include "model/blocks.hpp"

namespace ncg {
namespace {

// Both conditions on one variable. `doubt` grows by the relative effect of limits that are each off
// by the share `rounding`. Nothing if the conditions surely exclude each other.
std::optional<Condition> intersection(const Condition& a, const Condition& b, double rounding,
                                      double& doubt) {
  const double lower = std::max(a.lower, b.lower);
  const double upper = std::min(a.upper, b.upper);
  const double blur = lower > 0 && std::isfinite(upper) ? 2 * rounding * upper : 0;
  if (a.is_density() || b.is_density()) {
    if (lower > upper + blur) return std::nullopt;
    const Condition& other = a.is_density() ? b : a;
    if (other.upper <= lower + blur) doubt = kInfinity;  // a corner, with no derivative
    return a.is_density() ? a : b;
  }
  const auto holds = [&](const Condition& outer, const Condition& inner) {
    return (outer.lower == 0 || inner.lower >= outer.lower + blur) &&
           inner.upper <= outer.upper - blur;
  };
  if (holds(b, a)) return a;
  if (holds(a, b)) return b;
  if (lower >= upper + blur) return std::nullopt;
  const double width = std::max(upper - lower, blur);
  doubt += 2 * blur / width;
  return Condition{Condition::Kind::between, lower, lower + width, width};
}

Estimate nothing_asked(bool complement) { return complement ? Estimate{} : kOne; }

}  // namespace

ReducedLaw::ReducedLaw(const Law& law, std::span<const Lone> lone) : slots_(law.dimension()) {
  margins_.alpha = law.alpha;
  for (int j = 0; j < law.dimension(); ++j) {
    margins_.noncentrality.push_back(lone.empty() ? law.noncentrality(j) : lone[j].noncentrality);
  }
  const std::vector<int> first = first_copies(law);
  for (const std::vector<int>& members : independent_blocks(law)) {
    std::vector<int> distinct;
    for (const int j : members) {
      if (first[j] == j) {
        slots_[j] = {static_cast<int>(blocks_.size()), static_cast<int>(distinct.size())};
        distinct.push_back(j);
      } else {
        slots_[j] = slots_[first[j]];
        has_repeats_ = true;
        if (lone.empty() || lone[j].rounded || lone[first[j]].rounded) copy_rounding_ = kEpsilon;
      }
    }
    if (distinct.size() == 1) {
      const int j = distinct[0];
      blocks_.emplace_back(law.alpha, margins_.noncentrality[j],
                           lone.empty() || lone[j].rounded || members.size() > 1);
    } else {
      blocks_.emplace_back(marginal(law, distinct));
      ++joint_blocks_;
    }
  }
}

ReducedLaw ReducedLaw::with_scaled_noncentrality(double factor) const {
  ReducedLaw scaled;
  scaled.margins_ = margins_;
  for (double& y : scaled.margins_.noncentrality) y *= factor;
  scaled.slots_ = slots_;
  scaled.joint_blocks_ = joint_blocks_;
  scaled.has_repeats_ = has_repeats_;
  scaled.copy_rounding_ = copy_rounding_;
  for (const Block& block : blocks_) {
    if (block.law() == nullptr) {
      scaled.blocks_.emplace_back(margins_.alpha, factor * block.margins().noncentrality[0], true);
      continue;
    }
    Law law = *block.law();
    if (factor == 0) law.means = Matrix<Complex>(law.dimension(), 0);
    std::for_each_n(law.means.data(), law.dimension() * law.rank(),
                    [root = std::sqrt(factor)](Complex& mean) { mean *= root; });
    scaled.blocks_.emplace_back(std::move(law));
  }
  return scaled;
}

const Block& ReducedLaw::largest_block() const {
  return *std::max_element(blocks_.begin(), blocks_.end(), [](const Block& a, const Block& b) {
    return a.dimension() < b.dimension();
  });
}

bool ReducedLaw::is_singular() const {
  return has_repeats_ || std::any_of(blocks_.begin(), blocks_.end(),
                                     [](const Block& block) { return block.is_singular(); });
}

bool ReducedLaw::is_smooth() const {
  constexpr double kSmoothVariance = 0.01;  // rounds a corner over a tenth of a deviation
  return !has_repeats_ && std::ranges::all_of(blocks_, [](const Block& block) {
    return block.thinnest() > kSmoothVariance;
  });
}

std::optional<std::vector<Question>> ReducedLaw::split(const Question& question,
                                                       double& doubt) const {
  std::vector<Question> parts;
  parts.reserve(blocks_.size());
  for (const Block& block : blocks_) {
    parts.push_back(
        {std::vector(block.dimension(), Condition::below(kInfinity)), question.complement});
  }
  for (int j = 0; j < dimension(); ++j) {
    Condition& merged = parts[slots_[j].block].conditions[slots_[j].index];
    const auto both = intersection(question.conditions[j], merged, copy_rounding_, doubt);
    if (!both) return std::nullopt;
    merged = *both;
  }
  return parts;
}

std::vector<Question> ReducedLaw::split_cdf(const Question& question) const {
  double doubt = 0;  // limits from above alone neither exclude nor blur one another
  return split(question, doubt).value();
}

Goal ReducedLaw::goal_of_one_block(const Goal& goal, bool is_probability) const {
  if (blocks_.size() == 1) return goal;
  // One share is kept for the univariate blocks. Other densities may magnify an absolute error.
  return goal.share(1.0 / (joint_blocks_ + 1)).with([is_probability](Accuracy accuracy) {
    constexpr double kStandInRelative = 1e-10;  // for a purely absolute tolerance
    if (is_probability) return accuracy;
    return Accuracy{accuracy.relative > 0 ? accuracy.relative : kStandInRelative, -kInfinity,
                    accuracy.of_far_log};
  });
}

// Calls task(block number, work), giving the joint blocks equal parts of the budget.
template <class Task>
void ReducedLaw::for_each_block(Work& work, const Task& task) const {
  int waiting = joint_blocks_;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const int sharing = blocks_[b].dimension() > 1 ? waiting-- : 1;
    work.within(work.remaining() / sharing, [&](Work& part) {
      task(b, part);
      return 0;
    });
  }
}

Estimate ReducedLaw::answer(const Question& question, const Goal& goal, Work& work) const {
  if (const Block* block = sole_block()) return block->answer(question, goal, work);
  double doubt = 0;
  const auto parts = split(question, doubt);
  if (!parts) return {};
  const Goal share = goal_of_one_block(goal, question.count(Condition::Kind::density) == 0);
  Estimate total = question.complement ? Estimate{} : Estimate{1, doubt, 0};
  for_each_block(work, [&](std::size_t b, Work& part) {
    total = joined(total, blocks_[b].answer((*parts)[b], share, part), question.complement);
  });
  return total;
}

std::vector<Estimate> ReducedLaw::gradient(const Question& question, const Goal& goal,
                                           Work& work) const {
  if (const Block* block = sole_block()) return block->gradient(question, goal, work);
  const std::vector<Question> parts = split_cdf(question);
  const Goal share = goal_of_one_block(goal, false);
  const std::size_t count = blocks_.size();
  std::vector<std::vector<Estimate>> own(count);
  std::vector<Estimate> cdf(count, kOne);
  for_each_block(work, [&](std::size_t b, Work& part) {
    if (count > 1) {
      cdf[b] = part.within(part.remaining() / (blocks_[b].dimension() + 1),
                           [&](Work& w) { return blocks_[b].answer(parts[b], share, w); });
    }
    own[b] = blocks_[b].gradient(parts[b], share, part);
  });
  std::vector<Estimate> others(count, kOne);
  for (std::size_t b = 1; b < count; ++b) others[b] = others[b - 1] * cdf[b - 1];
  Estimate later = kOne;
  for (std::size_t b = count; b-- > 0;) {
    others[b] = others[b] * later;
    later = later * cdf[b];
  }
  // Of the copies of a variable only the lowest limit binds. At a tie there is no derivative: they
  // share it equally, as in the limit of their correlation going to 1, and the error spans both
  // sides.
  const auto binds = [&](int j) {
    return question.conditions[j].upper <=
           (1 + 2 * copy_rounding_) * parts[slots_[j].block].conditions[slots_[j].index].upper;
  };
  std::vector<std::vector<int>> ties(count);
  for (std::size_t b = 0; b < count; ++b) ties[b].resize(own[b].size());
  for (int j = 0; j < dimension(); ++j) ties[slots_[j].block][slots_[j].index] += binds(j) ? 1 : 0;
  std::vector<Estimate> entries(dimension());
  for (int j = 0; j < dimension(); ++j) {
    const auto [b, index] = slots_[j];
    const double part = 1.0 / ties[b][index];
    if (binds(j)) entries[j] = own[b][index] * others[b] * Estimate{part, 1 - part, 0};
  }
  return entries;
}

std::vector<Estimate> ReducedLaw::prefixes(const Question& question, const Goal& goal,
                                           Work& work) const {
  if (const Block* block = sole_block()) return block->prefixes(question, goal, work);
  std::vector<Estimate> entries(dimension());
  if (has_repeats_) {
    Question head{std::vector(dimension(), Condition::below(kInfinity)), question.complement};
    for (int k = 0; k < dimension(); ++k) {
      head.conditions[k] = question.conditions[k];
      entries[k] = work.within(work.remaining() / (dimension() - k),
                               [&](Work& part) { return answer(head, goal, part); });
    }
    return entries;
  }
  const std::vector<Question> parts = split_cdf(question);
  const Goal share = goal_of_one_block(goal, true);
  std::vector<std::vector<Estimate>> own(blocks_.size());
  for_each_block(work, [&](std::size_t b, Work& part) {
    own[b] = blocks_[b].prefixes(parts[b], share, part);
  });
  Estimate closed = nothing_asked(question.complement);  // the blocks that lie wholly behind
  std::vector<Slot> open;
  for (int k = 0; k < dimension(); ++k) {
    const Slot slot = slots_[k];
    std::erase_if(open, [&](const Slot& other) { return other.block == slot.block; });
    if (slot.index + 1 == blocks_[slot.block].dimension()) {
      closed = joined(closed, own[slot.block].back(), question.complement);
    } else {
      open.push_back(slot);
    }
    entries[k] = closed;
    for (const Slot& other : open) {
      entries[k] = joined(entries[k], own[other.block][other.index], question.complement);
    }
  }
  return entries;
}

}  // namespace ncg
