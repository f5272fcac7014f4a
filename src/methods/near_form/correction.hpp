// The difference P(R) - P(R0) between the probabilities of a box, by sampling Plackett's identity
// (model/plackett.hpp).
//
// A point takes a matrix R0 + t (R - R0) with uniform t, and a pair of faces in proportion to the
// bound on its term. It puts those two rows on their faces, and draws the others given them. No
// point weighs more than the sum of the bounds, so the error is that sum over the root of their
// number: it shrinks with the misfit, and keeps its relative size in the upper tail.
#pragma once

#include <cstdint>
#include <vector>

#include "model/plackett.hpp"
#include "support/work.hpp"

namespace ncg::near_form {

class Correction {
 public:
  // Both laws must be real, with a whole number of columns and at least as many as their rank.
  static bool applies(const Law& law);
  // About the points that take the error down to this share of the bound, and the work of a point.
  static double points_for(double share);
  static double cost_of_point(const Law& law);
  static double set_up_cost(const Law& law, const Question& question);

  // `form` is the law with R0. All three outlive this.
  Correction(const Law& law, const Law& form, const Question& question);

  // From about that many points. Each round has points of its own.
  [[nodiscard]] Estimate sample(double points, int round, Work& work) const;

 private:
  struct Term {
    int given;
    int other;
    double bound;
  };
  struct Tally {
    double sum = 0;
    int hits = 0;  // the draws of all rows with which some point had the others in the box
  };
  class Walker;

  [[nodiscard]] Tally replicate(int draws, std::uint64_t seed) const;

  const Law& law_;
  const Law& form_;
  const Question& question_;
  PlackettTerms plackett_;
  std::vector<Term> terms_;
  std::vector<double> running_bounds_;
  Matrix<double> law_factor_;  // F^T, with R = F F^T
  Matrix<double> form_factor_;
};

}  // namespace ncg::near_form
