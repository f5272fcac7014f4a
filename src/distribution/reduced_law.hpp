// A standard law as a product of independent blocks, with repeated coordinates merged.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "distribution/block.hpp"

namespace ncg {

// Its questions are in standard units, and may leave coordinates free.
class ReducedLaw {
 public:
  // A coordinate's Delta_jj straight from the input, for when it is a block by itself.
  struct Lone {
    double noncentrality;
    bool rounded;
  };
  explicit ReducedLaw(const Law& law, std::span<const Lone> lone = {});

  struct Slot {
    int block;
    int index;
  };
  [[nodiscard]] int dimension() const { return static_cast<int>(slots_.size()); }
  [[nodiscard]] const std::vector<Slot>& slots() const { return slots_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] const Margins& margins() const { return margins_; }
  [[nodiscard]] const Block& largest_block() const;
  // The block that is the whole law, or null.
  [[nodiscard]] const Block* sole_block() const {
    return blocks_[0].dimension() == dimension() ? blocks_.data() : nullptr;
  }
  [[nodiscard]] bool is_singular() const;
  // Whether no block is so thin that its cdf nearly has corners.
  [[nodiscard]] bool is_smooth() const;

  // The law with Delta times `factor`.
  [[nodiscard]] ReducedLaw with_scaled_noncentrality(double factor) const;

  [[nodiscard]] Estimate answer(const Question& question, const Goal& goal, Work& work) const;
  [[nodiscard]] std::vector<Estimate> gradient(const Question& question, const Goal& goal,
                                               Work& work) const;
  [[nodiscard]] std::vector<Estimate> prefixes(const Question& question, const Goal& goal,
                                               Work& work) const;

 private:
  ReducedLaw() = default;
  // One question a block; nothing if copies of a coordinate are asked for disjoint intervals.
  // `doubt` is the relative error that merging them adds.
  [[nodiscard]] std::optional<std::vector<Question>> split(const Question& question,
                                                           double& doubt) const;
  [[nodiscard]] std::vector<Question> split_cdf(const Question& question) const;
  [[nodiscard]] Goal goal_of_one_block(const Goal& goal, bool is_probability) const;
  template <class Task>
  void for_each_block(Work& work, const Task& task) const;

  Margins margins_;
  std::vector<Slot> slots_;
  std::vector<Block> blocks_;
  int joint_blocks_ = 0;  // those with p >= 2, which share the budget and the tolerance
  bool has_repeats_ = false;
  double copy_rounding_ = 0;  // of the limits of repeated coordinates, by their change of units
};

// The answer for two independent sets of coordinates together. A complement is a sum of positive
// terms, so that it keeps its relative accuracy.
inline Estimate joined(const Estimate& a, const Estimate& b, bool complement) {
  return complement ? a + b * (kOne - a) : a * b;
}

}  // namespace ncg
