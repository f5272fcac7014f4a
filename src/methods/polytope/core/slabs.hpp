// A real law with one degree of freedom, as conditions on a standard normal vector u.
#pragma once

#include <span>
#include <vector>

#include "model/law.hpp"
#include "model/question.hpp"

namespace ncg::polytope {

// What rounding leaves of a row that depends on others.
inline constexpr double kDependent = 64 * kWideEpsilon;

// inner < |mean + row . u| <= outer, for a row of unit length. A limit that the kind lacks is 0.
struct Slab {
  Condition::Kind kind = Condition::Kind::below;
  Wide mean = 0;
  Wide inner = 0;
  Wide outer = 0;
  Wide width = 0;  // outer - inner, free of their rounding

  [[nodiscard]] bool has_inner() const { return kind != Condition::Kind::below; }
  [[nodiscard]] bool has_outer() const { return kind != Condition::Kind::above; }
};

// All the slabs at once. `rows` has one row for each, and full column rank.
struct Region {
  const Matrix<Wide>& rows;
  std::span<const Slab> slabs;

  [[nodiscard]] int count() const { return rows.rows(); }
  [[nodiscard]] int rank() const { return rows.columns(); }
  [[nodiscard]] bool is_central() const;
  [[nodiscard]] bool all_below() const;
  // For slabs that are all `below`: the distance from u = 0 to the nearest face; negative outside.
  [[nodiscard]] Wide clearance() const;
  // The distance from u = 0 to the nearest limit, or 0 if the region holds that point.
  [[nodiscard]] Wide remoteness() const;
};

// Whether X_j is the square of one real normal variable.
bool has_one_degree(const Law& law);

std::vector<Slab> slabs_of(const Law& law, const Question& question);

// lower < row . u <= upper.
struct Interval {
  Wide lower = 0;
  Wide upper = 0;
  Wide width = 0;  // upper - lower, free of their rounding
};

// A slab with an inner limit has two halves, so a region is a union of disjoint convex pieces.
struct ConvexPieces {
  std::vector<std::vector<Interval>> pieces;
  double multiplicity = 1;  // 2 where each piece also stands for its mirror image
};

// The number of pieces that convex_pieces would return.
double count_convex_pieces(const Region& region);
// An infinite limit becomes a finite one far beyond any double's root.
ConvexPieces convex_pieces(const Region& region);

}  // namespace ncg::polytope
