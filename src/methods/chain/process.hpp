// The Gaussian rows behind a chain, Z[k] = r Z[k - 1] + drift + noise, and the state: the smallest
// function of a row that is still a Markov chain. A place is a position along the chain.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "methods/chain/gamma_kernel.hpp"
#include "model/chain_form.hpp"

namespace ncg::chain {

enum class State {
  line,        // one column: the row itself
  radius,      // its length, which is a Markov chain if the means stem from one place (Theorem 2)
  half_plane,  // its part along the mean, and the length of the rest
  plane        // two columns: the row itself
};

using Point = std::array<double, 2>;  // along, across

// The step into a place. That into the first has r = 0, and is the margin.
struct Link {
  double r = 0;  // not negative: the signs are in the means
  double deviation = 1;
  Point drift{};

  bool operator==(const Link&) const = default;
};

struct Process {
  State state = State::line;
  double alpha = 0;
  std::optional<GammaKernel> gamma;  // of the radius, or of the length across
  std::vector<Point> means;
  std::vector<Link> links;
  std::vector<Link> back_links;  // from the next place
  // For a radius: the steps that lead away from this place, either way, are central.
  int anchor = 0;
  bool is_even = false;  // a line without means: every density is symmetric about zero
  // The distance from the law's means to these, in the metric of the inverse correlation matrix.
  double mean_misfit = 0;

  [[nodiscard]] int size() const { return static_cast<int>(means.size()); }
  [[nodiscard]] bool is_planar() const {
    return state == State::half_plane || state == State::plane;
  }
  [[nodiscard]] Process reversed() const;
};

double length(const Point& point);

// The process with the law's own means, if their rank allows one.
std::optional<Process> exact_process(const Law& law, const ChainForm& form);

// The radius, with the means that the largest one implies: those of a central law, or of a Brownian
// motion with drift. Nothing unless the law's means are close to these.
std::optional<Process> radial_process(const Law& law, const ChainForm& form);

}  // namespace ncg::chain
