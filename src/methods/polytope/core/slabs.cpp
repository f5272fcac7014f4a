#include "methods/polytope/core/slabs.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::polytope {
namespace {

constexpr Wide kFar = 1e200;

int count_halved(const Region& region) {
  return static_cast<int>(std::ranges::count_if(region.slabs, &Slab::has_inner));
}

Interval half_of(const Slab& slab, bool negative) {
  if (!slab.has_inner()) return {-slab.outer - slab.mean, slab.outer - slab.mean, 2 * slab.outer};
  const Wide outer = slab.has_outer() ? slab.outer : kFar;
  const Wide width = slab.has_outer() ? slab.width : kFar;
  if (negative) return {-outer - slab.mean, -slab.inner - slab.mean, width};
  return {slab.inner - slab.mean, outer - slab.mean, width};
}

}  // namespace

bool Region::is_central() const {
  return std::ranges::all_of(slabs, [](const Slab& slab) { return slab.mean == 0; });
}

bool Region::all_below() const { return std::ranges::none_of(slabs, &Slab::has_inner); }

Wide Region::clearance() const {
  Wide least = slabs[0].outer;
  for (const Slab& slab : slabs) least = std::min(least, slab.outer - wide::abs(slab.mean));
  return least;
}

Wide Region::remoteness() const {
  Wide least = kFar;
  bool is_outside = false;
  for (const Slab& slab : slabs) {
    const Wide size = wide::abs(slab.mean);
    if (slab.has_inner()) least = std::min(least, wide::abs(slab.inner - size));
    if (slab.has_outer()) least = std::min(least, wide::abs(slab.outer - size));
    is_outside = is_outside || size < slab.inner || (slab.has_outer() && size > slab.outer);
  }
  return is_outside ? least : 0;
}

bool has_one_degree(const Law& law) {
  return !law.is_complex() && law.alpha == 0.5 && law.rank() <= 1;
}

std::vector<Slab> slabs_of(const Law& law, const Question& question) {
  std::vector<Slab> slabs(question.conditions.size());
  for (int j = 0; j < question.dimension(); ++j) {
    const Condition& condition = question.conditions[j];
    Slab& slab = slabs[j];
    slab.kind = condition.kind;
    if (!law.is_central()) slab.mean = kWideSqrt2 * law.means(j, 0).real();
    if (slab.has_inner()) slab.inner = wide::sqrt(2 * Wide{condition.lower});
    if (slab.has_outer()) {
      // The upper limit of a narrow box is rounded by a large share of its width.
      slab.outer = wide::sqrt(2 * (Wide{condition.lower} + condition.width));
      slab.width = 2 * Wide{condition.width} / (slab.inner + slab.outer);
    }
  }
  return slabs;
}

double count_convex_pieces(const Region& region) {
  const int halved = count_halved(region);
  return std::ldexp(1.0, halved > 0 && region.is_central() ? halved - 1 : halved);
}

ConvexPieces convex_pieces(const Region& region) {
  const auto count = static_cast<std::size_t>(count_convex_pieces(region));
  ConvexPieces result{{}, count_halved(region) > 0 && region.is_central() ? 2.0 : 1.0};
  for (std::size_t pattern = 0; pattern < count; ++pattern) {
    std::vector<Interval>& piece = result.pieces.emplace_back();
    std::size_t signs = pattern;
    for (const Slab& slab : region.slabs) {
      piece.push_back(half_of(slab, (signs & 1) != 0));
      if (slab.has_inner()) signs >>= 1;
    }
  }
  return result;
}

}  // namespace ncg::polytope
