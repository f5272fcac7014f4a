// How far the probability of a box moves between two correlation matrices, from pairs alone.
//
// A Gaussian density obeys the heat equation in its covariances (Plackett, A reduction formula for
// normal multivariate integrals, 1954). Row j of M + G enters the box only through its length, so
//
//   dP / dr_ij = 1/2 sum s_a s_b f(a, b) E(cos(angle) 1{the others are in the box} | a, b),
//
// summed over the faces a of coordinate i and b of coordinate j. f is the joint density of the two
// lengths at those faces, s is 1 at an upper limit and -1 at a lower one, and the angle lies
// between the two rows. The expectation is at most 1 in size, so f bounds the change along the
// straight path from R0 to R. Either may be singular or complex.
#pragma once

#include <functional>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"
#include "numerics/estimate.hpp"

namespace ncg {

class PlackettTerms {
 public:
  struct Face {
    int coordinate = 0;
    double position = 0;  // the root of the limit; with one real column, the row itself
    double sign = 1;
    double log_density = 0;  // of the position
  };
  // r0(i, j) for i > j.
  using Correlations = std::function<Complex(int, int)>;
  // Two faces by their numbers, and a bound on their term in units of exp(log_scale()). It bounds
  // the density of `given` times that of `other` given any row on the first face.
  using Visit = std::function<void(int given, int other, double bound)>;

  // The question asks for no density. The law is dense, and outlives this.
  PlackettTerms(const Law& law, const Question& question);
  // The work of one pass over the terms.
  static double cost(const Law& law, const Question& question);

  [[nodiscard]] const std::vector<Face>& faces() const { return faces_; }
  [[nodiscard]] double log_scale() const { return log_scale_; }
  [[nodiscard]] bool has_signed_faces() const { return is_signed_; }

  void for_each(const Correlations& r0, const Visit& visit) const;
  // Zero, with the bound on P(R) - P(R0) as its error. Entry k is for the conditions up to k.
  [[nodiscard]] std::vector<Estimate> prefix_bounds(const Correlations& r0) const;
  [[nodiscard]] Estimate bound(const Correlations& r0) const { return prefix_bounds(r0).back(); }

 private:
  struct Path;

  void add_faces(int j, double limit, double sign);
  [[nodiscard]] double term(const Face& given, const Face& other, const Path& path) const;

  const Law* law_;
  bool is_signed_;
  std::vector<Face> faces_;
  std::vector<int> starts_;  // each coordinate's first face, and the end of the last
  std::vector<double> mean_lengths_;
  double log_scale_ = -kInfinity;
};

}  // namespace ncg
