// The inner loops, in SIMD with run-time dispatch.
#pragma once

#include <span>

#include "methods/factor/integral/node_values.hpp"

namespace ncg::factor {

// The sum over columns of (mean + slopes . point)^2. Column c owns the axes before column_ends[c],
// and `row` holds each column's mean followed by its slopes. `reach` is the same sum with no
// cancellation inside the squares, which is what rounding scales with. Returns the largest sum.
double sum_of_squares(const double* row, std::span<const int> column_ends,
                      const NodeCoordinates<double>& points, NodeValues& sums, NodeValues& reach);

// Adds what rounding the arguments does to a gamma probability h: its slope in the root of the
// non-centrality is about 2 sqrt(-log h). `least_surprisal` is a floor on -log h.
void add_argument_rounding(const NodeValues& reach, double alpha, double least_surprisal,
                           NodeLogs& h);

// The probability that any of some independent events happens, as a sum of positive terms.
struct AnyEvent {
  AnyEvent();
  // Adds `count` more events, each of probability exp(q.log).
  void add(const NodeLogs& q, int count);

  Samples any;
  NodeValues none;
};

}  // namespace ncg::factor
