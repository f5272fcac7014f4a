// A law as a product of independent blocks, with repeated coordinates merged.
#include <algorithm>
#include <optional>

#include "distribution/reduction/connected_law.hpp"
#include "distribution/reduction/reduced_law.hpp"
#include "distribution/reduction/univariate_law.hpp"
#include "model/blocks.hpp"

namespace ncg {
namespace {

// An odd constant near 2^64 over the golden ratio keeps the blocks' seeds far apart.
constexpr std::uint64_t kSeedStride = 0x9e3779b97f4a7c15;

// Both conditions on one variable. `merge_error` grows by the relative effect of limits that are
// each off by the share `rounding`. Nothing if the conditions surely exclude each other.
std::optional<Condition> intersection(const Condition& a, const Condition& b, double rounding,
                                      double& merge_error) {
  const double lower = std::max(a.lower, b.lower);
  const double upper = std::min(a.upper, b.upper);
  const double blur = lower > 0 && std::isfinite(upper) ? 2 * rounding * upper : 0;
  if (a.is_density() || b.is_density()) {
    if (lower > upper + blur) return std::nullopt;
    const Condition& other = a.is_density() ? b : a;
    if (other.upper <= lower + blur) merge_error = kInfinity;  // a corner, with no derivative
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
  merge_error += 2 * blur / width;
  return Condition{Condition::Kind::between, lower, lower + width, width};
}

// Where each coordinate of the law lies among its blocks.
struct Arrangement {
  struct Slot {
    int block;
    int index;
  };
  std::vector<Slot> slots;
  bool has_repeats = false;
  double copy_rounding = 0;  // of the limits of repeated coordinates, by their change of units
};

class ProductLaw final : public ReducedLaw {
 public:
  using Blocks = std::vector<std::unique_ptr<const ReducedLaw>>;

  ProductLaw(Blocks blocks, Arrangement arrangement)
      : blocks_(std::move(blocks)), arrangement_(std::move(arrangement)) {
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      if (blocks_[b]->dimension() > 1) ++joint_blocks_;
      if (blocks_[b]->dimension() > blocks_[largest_]->dimension()) largest_ = b;
      thinnest_ = std::min(thinnest_, arrangement_.has_repeats ? 0 : blocks_[b]->thinnest());
    }
  }

  [[nodiscard]] int dimension() const override { return static_cast<int>(slots().size()); }
  [[nodiscard]] double thinnest() const override { return thinnest_; }
  [[nodiscard]] const ConnectedLaw* largest_block() const override {
    return blocks_[largest_]->largest_block();
  }

  [[nodiscard]] Estimate answer(const Question& question, const Goal& goal,
                                Work& work) const override {
    const auto parts = split(question);
    if (!parts) return {};
    const Goal share = goal_of_one_block(goal, question.count(Condition::Kind::density) == 0);
    Estimate total = parts->neutral();
    for_each_block(work, [&](std::size_t b, Work& part) {
      total =
          joined(total, blocks_[b]->answer(parts->questions[b], share, part), question.complement);
    });
    return total;
  }

  // The largest block decides whether the questions share any work.
  [[nodiscard]] PartialAnswers batch(std::span<const Question> questions, const Goal& goal,
                                     Work& work) const override {
    if (joint_blocks_ == 0) return {};
    std::vector<std::vector<Question>> by_block(blocks_.size());
    std::vector<Estimate> totals;
    for (const Question& question : questions) {
      auto parts = split(question);
      if (!parts) return {};
      totals.push_back(parts->neutral());
      for (std::size_t b = 0; b < blocks_.size(); ++b) {
        if (totals.size() > 1 && !same_kinds(by_block[b][0], parts->questions[b])) return {};
        by_block[b].push_back(std::move(parts->questions[b]));
      }
    }
    const Goal share = goal_of_one_block(goal, questions[0].count(Condition::Kind::density) == 0);
    const PartialAnswers of_largest = work.within(
        work.remaining() / joint_blocks_,
        [&](Work& part) { return blocks_[largest_]->batch(by_block[largest_], share, part); });
    if (of_largest.empty()) return {};
    for_each_block(work, [&](std::size_t b, Work& part) {
      const std::vector<Estimate> own = completed(
          b == largest_ ? of_largest : blocks_[b]->batch(by_block[b], share, part), totals.size(),
          part,
          [&](std::size_t i, Work& w) { return blocks_[b]->answer(by_block[b][i], share, w); });
      for (std::size_t i = 0; i < totals.size(); ++i) {
        totals[i] = joined(totals[i], own[i], questions[i].complement);
      }
    });
    return as_final(totals);
  }

  [[nodiscard]] PartialAnswers entries(const Question& question, Entries kind, const Goal& goal,
                                       Work& work) const override {
    // A prefix may hold some copies of a coordinate and not others.
    if (kind == Entries::prefixes && arrangement_.has_repeats) return {};
    const std::vector<Question> parts = split(question).value().questions;
    const Goal share = goal_of_one_block(goal, kind == Entries::prefixes);
    std::vector<std::vector<Estimate>> own(blocks_.size());
    std::vector<Estimate> cdfs(blocks_.size(), kOne);
    for_each_block(work, [&](std::size_t b, Work& part) {
      const ReducedLaw& block = *blocks_[b];
      if (kind == Entries::gradient && blocks_.size() > 1) {
        cdfs[b] = part.within(part.remaining() / (block.dimension() + 1),
                              [&](Work& w) { return block.answer(parts[b], share, w); });
      }
      own[b] = completed(block.entries(parts[b], kind, share, part), block.dimension(), part,
                         [&](std::size_t k, Work& w) {
                           return block.answer(entry_question(parts[b], kind, static_cast<int>(k)),
                                               share, w);
                         });
    });
    return as_final(kind == Entries::gradient ? product_rule(question, parts, own, cdfs)
                                              : joined_prefixes(own, question.complement));
  }

  [[nodiscard]] std::unique_ptr<const ReducedLaw> with_scaled_noncentrality(
      double factor) const override {
    Blocks scaled;
    for (const auto& block : blocks_) scaled.push_back(block->with_scaled_noncentrality(factor));
    return std::make_unique<ProductLaw>(std::move(scaled), arrangement_);
  }

  // The blocks are drawn side by side into the output, and then sorted into the law's order.
  void draw(std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
            Work& work) const override {
    std::vector<int> offsets;
    int offset = 0;
    for (const auto& block : blocks_) {
      block->draw(seed + kSeedStride * offsets.size(), n, out + offset, stride, work);
      offsets.push_back(offset);
      offset += block->dimension();
    }
    std::vector<double> by_block(offset);
    for (std::size_t i = 0; i < n; ++i) {
      double* row = out + i * stride;
      std::copy_n(row, offset, by_block.begin());
      for (const auto [block, index] : slots()) *row++ = by_block[offsets[block] + index];
    }
  }

 private:
  // One question a block.
  struct Parts {
    std::vector<Question> questions;
    double merge_error = 0;  // relative, from merging the copies of a coordinate

    // What the blocks' answers are joined to.
    [[nodiscard]] Estimate neutral() const {
      return questions[0].complement ? Estimate{} : Estimate{1, merge_error, 0};
    }
  };

  [[nodiscard]] const std::vector<Arrangement::Slot>& slots() const { return arrangement_.slots; }

  // Nothing if copies of a coordinate are asked for disjoint intervals.
  [[nodiscard]] std::optional<Parts> split(const Question& question) const {
    Parts parts;
    parts.questions.reserve(blocks_.size());
    for (const auto& block : blocks_) {
      parts.questions.push_back(
          {std::vector(block->dimension(), Condition::below(kInfinity)), question.complement});
    }
    for (int j = 0; j < dimension(); ++j) {
      Condition& merged = parts.questions[slots()[j].block].conditions[slots()[j].index];
      const auto both = intersection(question.conditions[j], merged, arrangement_.copy_rounding,
                                     parts.merge_error);
      if (!both) return std::nullopt;
      merged = *both;
    }
    return parts;
  }

  [[nodiscard]] Goal goal_of_one_block(const Goal& goal, bool is_probability) const {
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
  void for_each_block(Work& work, const Task& task) const {
    int waiting = joint_blocks_;
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      const int sharing = blocks_[b]->dimension() > 1 ? waiting-- : 1;
      work.within(work.remaining() / sharing, [&](Work& part) {
        task(b, part);
        return 0;
      });
    }
  }

  // The gradient: each block's own, times the cdfs of the others.
  [[nodiscard]] std::vector<Estimate> product_rule(const Question& question,
                                                   const std::vector<Question>& parts,
                                                   const std::vector<std::vector<Estimate>>& own,
                                                   const std::vector<Estimate>& cdfs) const {
    const std::size_t count = blocks_.size();
    std::vector<Estimate> others(count, kOne);
    for (std::size_t b = 1; b < count; ++b) others[b] = others[b - 1] * cdfs[b - 1];
    Estimate later = kOne;
    for (std::size_t b = count; b-- > 0;) {
      others[b] = others[b] * later;
      later = later * cdfs[b];
    }
    // Of the copies of a variable only the lowest limit binds. At a tie there is no derivative:
    // they share it equally, as in the limit of their correlation going to 1, and the error spans
    // both sides.
    const auto binds = [&](int j) {
      return question.conditions[j].upper <=
             (1 + 2 * arrangement_.copy_rounding) *
                 parts[slots()[j].block].conditions[slots()[j].index].upper;
    };
    std::vector<std::vector<int>> ties(count);
    for (std::size_t b = 0; b < count; ++b) ties[b].resize(own[b].size());
    for (int j = 0; j < dimension(); ++j)
      ties[slots()[j].block][slots()[j].index] += binds(j) ? 1 : 0;
    std::vector<Estimate> gradient(dimension());
    for (int j = 0; j < dimension(); ++j) {
      const auto [b, index] = slots()[j];
      const double part = 1.0 / ties[b][index];
      if (binds(j)) gradient[j] = own[b][index] * others[b] * Estimate{part, 1 - part, 0};
    }
    return gradient;
  }

  [[nodiscard]] std::vector<Estimate> joined_prefixes(const std::vector<std::vector<Estimate>>& own,
                                                      bool complement) const {
    std::vector<Estimate> prefixes;
    Estimate closed = complement ? Estimate{} : kOne;  // the blocks that lie wholly behind
    std::vector<Arrangement::Slot> open;
    for (const Arrangement::Slot slot : slots()) {
      std::erase_if(open, [&](const auto& other) { return other.block == slot.block; });
      if (slot.index + 1 == blocks_[slot.block]->dimension()) {
        closed = joined(closed, own[slot.block].back(), complement);
      } else {
        open.push_back(slot);
      }
      Estimate& prefix = prefixes.emplace_back(closed);
      for (const auto [block, index] : open) prefix = joined(prefix, own[block][index], complement);
    }
    return prefixes;
  }

  Blocks blocks_;
  Arrangement arrangement_;
  std::size_t largest_ = 0;
  int joint_blocks_ = 0;  // those with p >= 2, which share the budget and the tolerance
  double thinnest_ = 1;
};

}  // namespace

std::unique_ptr<const ReducedLaw> reduce(const Law& law, std::span<const InputMargin> margins) {
  const auto margin = [&](int j) {
    return margins.empty() ? InputMargin{law.noncentrality(j), true} : margins[j];
  };
  if (law.dimension() == 1) return univariate_law(law.alpha, margin(0));
  ProductLaw::Blocks blocks;
  Arrangement arrangement{std::vector<Arrangement::Slot>(law.dimension())};
  const std::vector<int> first = first_copies(law);
  for (const std::vector<int>& members : independent_blocks(law)) {
    std::vector<int> distinct;
    for (const int j : members) {
      if (first[j] == j) {
        arrangement.slots[j] = {static_cast<int>(blocks.size()), static_cast<int>(distinct.size())};
        distinct.push_back(j);
      } else {
        arrangement.slots[j] = arrangement.slots[first[j]];
        arrangement.has_repeats = true;
        if (margin(j).is_rounded || margin(first[j]).is_rounded)
          arrangement.copy_rounding = kEpsilon;
      }
    }
    if (distinct.size() == 1) {
      const InputMargin own = margin(distinct[0]);
      blocks.push_back(
          univariate_law(law.alpha, {own.noncentrality, own.is_rounded || members.size() > 1}));
    } else {
      blocks.push_back(std::make_unique<ConnectedLaw>(marginal(law, distinct)));
    }
  }
  if (blocks.size() == 1 && !arrangement.has_repeats) return std::move(blocks[0]);
  return std::make_unique<ProductLaw>(std::move(blocks), std::move(arrangement));
}

Question entry_question(Question question, Entries kind, int k) {
  if (kind == Entries::gradient) {
    question.conditions[k] = Condition::density(question.conditions[k].upper);
  } else {
    std::fill(question.conditions.begin() + k + 1, question.conditions.end(),
              Condition::below(kInfinity));
  }
  return question;
}

}  // namespace ncg
