// The sum over the nodes of a rule.
#pragma once

#include "methods/torus/rule.hpp"
#include "support/work.hpp"

namespace ncg::torus {

inline constexpr int kProbes = 3;

using Probes = std::array<double, kProbes>;

struct Sum {
  double value = 0;
  double size = 0;  // of the terms before they cancel
  // For a probed rule: the series summed over the other axes, at this one's indices N - 1, N - 2,
  // ...
  PerAxis<Probes> probes{};
  // The same with the other circles' kernels moved to their own last indices.
  PerAxis<Probes> corner_probes{};
};

// The order of summation is fixed, whatever the number of threads.
Sum integrate(const Rule& rule, Work& work);

// The work that integrate() charges.
double integration_cost(const Rule& rule);

}  // namespace ncg::torus
