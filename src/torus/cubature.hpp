// The sum over the nodes of a rule.
#pragma once

#include "support/work.hpp"
#include "torus/rule.hpp"

namespace ncg::torus {

struct Sum {
  double value = 0;
  double size = 0;  // of the terms before they cancel
};

// The order of summation is fixed, whatever the number of threads.
Sum integrate(const Rule& rule, Work& work);

// The work that integrate() charges.
double integration_cost(const Rule& rule);

}  // namespace ncg::torus
