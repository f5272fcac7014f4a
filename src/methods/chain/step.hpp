// One step of the recursion: from masses at one mesh to densities at the next.
#pragma once

#include <span>
#include <vector>

#include "methods/chain/mesh.hpp"
#include "methods/chain/stretches.hpp"
#include "methods/chain/transfer.hpp"

namespace ncg::chain {

// All that a step depends on: equal keys give equal steps.
struct StepKey {
  Site from;
  Site to;
  Link link;
  // Up to the anchor the central steps run from the later place to the earlier. By Bayes' rule, the
  // recursion then carries f_k over the marginal density, with that kernel's arguments swapped.
  bool backward = false;

  bool operator==(const StepKey&) const = default;
};

StepKey step_key(const Process& process, int place, const Site& from, const Site& to);

class Step {
 public:
  // Interpolation may add a relative error of `allowed` to each use.
  // `after_hole` says that a lower limit or a density has cut the paths at an earlier place.
  Step(const Process& process, const StepKey& key, const Mesh& from, const Mesh& to, double depth,
       double allowed, bool after_hole);

  // Tabulates the kernels, for a step that is taken again.
  void keep(Work& work);

  // The meshes are those that the step was made for.
  std::vector<double> apply(const Mesh& from, const Mesh& to, std::span<const double> log_masses,
                            Work& work);
  // What interpolation added to the last use; infinite if it was tried, and given up.
  [[nodiscard]] double interpolation_error() const { return interpolation_error_; }

 private:
  [[nodiscard]] std::span<const double> targets(const Mesh& to) const;
  std::vector<double> apply_planar(const Mesh& from, const Mesh& to,
                                   std::span<const double> log_masses, Work& work) const;

  // In a plane, the chords of two meshes share no positions along. So half of the noise takes each
  // chord to common, evenly spaced columns, `main_` moves each column across, and the other half
  // leads to the new chords. Every term stays positive.
  Transition transition_;
  Transfer main_;
  Stretches stretches_;  // on a line; `main_` leads to their samples, if there are any
  std::vector<Transfer> spreads_;
  std::vector<Transfer> gathers_;
  std::size_t columns_ = 0;
  double interpolation_error_ = 0;
  bool is_planar_ = false;
  bool is_even_ = false;  // `main_` leads to the positive nodes only
  bool is_kept_ = false;
};

// The logarithm of a place's marginal density at the nodes.
std::vector<double> log_margin(const Process& process, int place, const Mesh& mesh);

// The nominal cost of a step that cannot interpolate, the mesh that it leads to included; infinite
// if it needs too much memory.
struct StepCost {
  double first = 0;
  double repeated = 0;
};
StepCost expected_cost(const Process& process, const StepKey& key, const MeshSize& from,
                       const MeshSize& to, double depth);

}  // namespace ncg::chain
