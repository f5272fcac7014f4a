// The way from an event about several sums to the chooser: free and idle sums are dropped, the rest
// split into independent blocks, and each block is asked in its standard units.
#pragma once

#include <map>
#include <mutex>

#include "distribution/distribution.hpp"
#include "model/grouped_law.hpp"

namespace ncg {

class JointSums {
 public:
  // The arguments are the members of Summands.
  JointSums(const Law& law, std::span<const Wide> weights, const std::vector<int>& starts);

  // `sums` gives the margins.
  [[nodiscard]] Estimate answer(const Distribution& sums, const Event& event, const Goal& goal,
                                Work& work) const;

  [[nodiscard]] bool is_smooth() const { return is_smooth_; }
  [[nodiscard]] bool is_elementary() const { return largest_.size() == 1; }
  [[nodiscard]] Distribution::Methods methods() const;

 private:
  using Groups = std::vector<int>;

  [[nodiscard]] std::shared_ptr<const Chooser> chooser_of(const Groups& block) const;
  [[nodiscard]] Estimate by_blocks(const Distribution& sums, const Event& event,
                                   const Groups& groups, const Goal& goal, Work& work) const;
  [[nodiscard]] Estimate of_block(const Distribution& sums, const Event& event, const Groups& block,
                                  const Goal& goal, Work& work) const;
  [[nodiscard]] Estimate by_methods(const Question& question, const Groups& block,
                                    const Estimate& bounds, const Goal& goal, Work& work) const;

  GroupedLaw law_;
  std::vector<Wide> units_;  // sum g is its shift plus its unit times Y_g
  std::vector<Wide> shifts_;
  std::vector<double> neglected_;  // see GroupScale
  Groups largest_;                 // of the independent blocks
  std::shared_ptr<const Chooser> largest_chooser_;
  bool is_smooth_ = false;
  mutable std::mutex mutex_;  // for the choosers of other blocks
  mutable std::map<Groups, std::shared_ptr<const Chooser>> choosers_;
};

}  // namespace ncg
