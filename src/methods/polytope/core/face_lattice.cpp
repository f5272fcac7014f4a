#include "methods/polytope/core/face_lattice.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace ncg::polytope {
namespace {

// A row counts as dependent on others when less than this is left of it. Rows of a matrix that was
// rounded to double leave a few 1e-16.
constexpr double kFirstDependence = 3e-14;
constexpr double kFirstPerturbation = 4 * kEpsilon;
constexpr double kLargestPerturbation = 1e-5;
constexpr double kRetryFactor = 20;
constexpr int kAbsent = -1;
constexpr int kMostLimits = 4;  // of one slab
// A task builds the sets on at least this many slabs, and there are at most 2 to the second number.
constexpr int kFewestUndecided = 4;
constexpr int kMostDecided = 6;
constexpr int kFewestForTasks = 7;

// A slab's limits, measured from its mean. Bit 0 of an index is the sign; bit 1, if the slab has
// both kinds of limit, chooses the inner one.
struct Limits {
  std::array<Wide, kMostLimits> at{};
  int bits = 1;
  bool is_above = false;

  [[nodiscard]] int count() const { return 1 << bits; }
  [[nodiscard]] bool is_upper(int index) const {
    return ((index & 1) != 0) == (is_above || index > 1);
  }
  // How far inside the slab a value is; negative outside.
  [[nodiscard]] Wide margin(Wide value) const {
    const Wide within = std::min(at[0] - value, value - at[1]);
    if (bits == 1) return is_above ? -within : within;
    return std::min(within, std::max(value - at[2], at[3] - value));
  }
};

// Numbers in (0, 1) among which no small integer relation holds.
Wide scatter(int j) {
  const Wide x = wide::sqrt(Wide{2} + j) * 1000 * kWidePi;
  return x - static_cast<std::int64_t>(x);
}

Limits limits_of(const Slab& slab, int j, Wide reach, double perturbation) {
  Limits limits{{}, slab.has_inner() && slab.has_outer() ? 2 : 1, !slab.has_outer()};
  const Wide factor = perturbation == 0 ? 1 : 1 + perturbation * scatter(j);
  for (int index = 0; index < limits.count(); ++index) {
    const Wide size = factor * (limits.is_above || index > 1 ? slab.inner : slab.outer);
    const Wide limit = ((index & 1) != 0 ? -size : size) - slab.mean;
    limits.at[index] = limit;
    if (wide::abs(limit) > reach) {
      limits.at[index] = wide::copysign(std::min(wide::abs(limit), reach + scatter(j)), limit);
    }
  }
  return limits;
}

// A set of slabs whose limits hold with equality, and one plane for each choice of those limits.
// A plane's number is made of the indices of its limits, the first slab chosen in the lowest bits.
struct Flat {
  int member = 0;  // the slab chosen last
  int planes = 1;
  Wide amplification = 1;  // of rounding, by the nearly dependent rows chosen so far
  std::vector<Wide> rows;  // what is left of each row; its length is in `deviations`
  std::vector<Wide> deviations;
  std::vector<Wide> slopes;   // of each row along the direction that the last slab fixed
  std::vector<Wide> centres;  // for each plane, each row's value at its point nearest to u = 0
  std::vector<Wide>
      squares;  // the squared distance of that point; negative if the plane is cut off
};

enum class Outcome { built, tie, unclear_dependence };

// Where the next face of a level goes, and its first link.
struct Cursor {
  std::uint32_t face = 0;
  std::uint32_t link = 0;
};

// What the builders of one lattice share: the limits, and where each plane's face is.
struct FaceIndex {
  FaceIndex(const Region& region, Wide reach, double perturbation)
      : count(region.count()),
        rank(region.rank()),
        mirror(region.is_central() ? 1 : 0),
        binomials(rank + 1, count + 1),
        first_set(rank + 2),
        levels(rank + 1) {
    limits.reserve(count);
    for (int j = 0; j < count; ++j) {
      limits.push_back(limits_of(region.slabs[j], j, reach, perturbation));
      for (const Wide limit : limits[j].at) size = std::max(size, wide::abs(limit));
    }
    for (int n = 0; n <= count; ++n) binomials(0, n) = 1;
    for (int k = 0; k <= rank; ++k) {
      for (int n = 1; k > 0 && n <= count; ++n)
        binomials(k, n) = binomials(k, n - 1) + binomials(k - 1, n - 1);
      first_set[k + 1] = first_set[k] + binomials(k, count);
    }
    first_slot.assign(first_set.back(), kAbsent);
    slots.reserve(static_cast<std::size_t>(lattice_size(region).faces) + 1);
    if (is_full_rank()) place_all_faces();
  }

  [[nodiscard]] bool is_full_rank() const { return rank == count; }

  // At full rank every plane is a face, so all places are known before any is computed. Within one
  // size, sets are numbered in the order of their bit masks.
  void place_all_faces() {
    std::vector<Cursor> ends(rank + 1);
    std::vector<int> numbers = first_set;
    cursors.resize(first_slot.size());
    for (unsigned set = 0; set < 1U << count; ++set) {
      std::uint32_t planes = 1;
      std::uint32_t links = 0;
      for (int j = 0; j < count; ++j) {
        if ((set >> j & 1U) != 0) {
          planes *= limits[j].count();
        } else {
          links += limits[j].count();
        }
      }
      if (set != 0) planes >>= mirror;
      Cursor& end = ends[std::popcount(set)];
      const int number = numbers[std::popcount(set)]++;
      cursors[number] = end;
      first_slot[number] = static_cast<int>(slots.size());
      for (std::uint32_t plane = 0; plane < planes; ++plane)
        slots.push_back(static_cast<int>(end.face++));
      end.link += planes * links;
    }
    for (int k = 0; k <= rank; ++k) levels[k].resize(ends[k].face, ends[k].link);
  }

  int count;
  int rank;
  int mirror;     // 1 if mirror images share a face
  Wide size = 0;  // the most distant limit
  std::vector<Limits> limits;
  Matrix<int> binomials;        // (k, n) is n choose k
  std::vector<int> first_set;   // by size of set
  std::vector<int> first_slot;  // by set
  std::vector<int> slots;       // by plane, the index of its face
  std::vector<Cursor> cursors;  // by set, at full rank
  std::vector<FaceLevel> levels;
};

// Visits the sets of slabs so that every set comes after those that contain it.
class Builder {
 public:
  Builder(FaceIndex& faces, const Region& region, Wide base, double dependence)
      : faces_(faces),
        limits_(faces.limits),
        count_(faces.count),
        rank_(faces.rank),
        mirror_(faces.mirror),
        base_(base),
        dependence_(dependence),
        flats_(rank_ + 1),
        chosen_(count_) {
    extensions_.reserve(count_);
    Flat& whole = flats_[0];
    whole.member = count_;
    whole.rows.assign(region.rows.data(), region.rows.data() + count_ * rank_);
    whole.deviations.assign(count_, 1);
    whole.centres.assign(count_, 0);
    whole.squares.assign(1, 0);
  }

  // The sets that hold just these, in a bit mask, of the last `decided` slabs. Below full rank,
  // none may be decided.
  Outcome build(unsigned members, int decided) {
    const int undecided = count_ - decided;
    int depth = 0;
    for (int j = count_ - 1; j >= undecided; --j) {
      if ((members >> (j - undecided) & 1U) != 0) choose(depth++, j);
    }
    visit(depth, undecided);
    return outcome_;
  }
  // All but the levels.
  [[nodiscard]] const FaceLattice& findings() const { return lattice_; }

 private:
  // A slab that may be added to the current set, and where the planes of that larger set are.
  struct Extension {
    int slab;
    int first_slot;
    int position;        // of its bits in a plane's number
    unsigned sign_bits;  // of the larger set
    Wide scale;
  };

  void choose(int depth, int member) {
    chosen_[member] = 1;
    project_rows(depth, member);
    place_planes(depth, member);
  }

  void visit(int depth, int undecided) {
    for (int j = undecided - 1; j >= 0 && depth < rank_; --j) {
      if (!(flats_[depth].deviations[j] > dependence_)) continue;
      choose(depth, j);
      visit(depth + 1, j);
      chosen_[j] = 0;
      if (outcome_ != Outcome::built) return;
    }
    list_extensions(depth);
    const int number = set_number(depth, kAbsent);
    const int planes = flats_[depth].planes;
    if (faces_.is_full_rank()) {
      Cursor cursor = faces_.cursors[number];
      for (int plane = 0; plane < planes; ++plane) emit(depth, plane, cursor);
      return;
    }
    FaceLevel& level = faces_.levels[depth];
    Cursor cursor{static_cast<std::uint32_t>(level.faces.size()),
                  static_cast<std::uint32_t>(level.targets.size())};
    level.resize(cursor.face + planes, cursor.link + planes * extensions_.size() * kMostLimits);
    faces_.first_slot[number] = static_cast<int>(faces_.slots.size());
    for (int plane = 0; plane < planes; ++plane) faces_.slots.push_back(emit(depth, plane, cursor));
    level.resize(cursor.face, cursor.link);
  }

  // One step of modified Gram-Schmidt.
  void project_rows(int depth, int member) {
    const Flat& from = flats_[depth];
    Flat& to = flats_[depth + 1];
    const Wide scale = 1 / from.deviations[member];
    to.member = member;
    to.amplification = from.amplification + scale;
    to.rows.resize(from.rows.size());
    to.deviations.resize(count_);
    to.slopes.resize(count_);
    const Wide* axis = &from.rows[member * rank_];
    for (int j = 0; j < count_; ++j) {
      to.deviations[j] = 0;
      if (chosen_[j] != 0) continue;
      const Wide* row = &from.rows[j * rank_];
      Wide slope = 0;
      for (int k = 0; k < rank_; ++k) slope += row[k] * axis[k];
      to.slopes[j] = slope * scale;
      if (depth + 1 == rank_) continue;
      const Wide along = slope * scale * scale;
      Wide norm = 0;
      for (int k = 0; k < rank_; ++k)
        norm += square(to.rows[j * rank_ + k] = row[k] - along * axis[k]);
      to.deviations[j] = wide::sqrt(norm);
    }
  }

  void place_planes(int depth, int member) {
    const Flat& from = flats_[depth];
    Flat& to = flats_[depth + 1];
    const int skip = depth == 0 ? mirror_ : 0;  // of two mirror images, the first sign is positive
    const int choices = limits_[member].count() >> skip;
    const Wide scale = 1 / from.deviations[member];
    to.planes = from.planes * choices;
    to.centres.resize(static_cast<std::size_t>(to.planes) * count_);
    to.squares.resize(to.planes);
    for (int choice = 0; choice < choices; ++choice) {
      for (int parent = 0; parent < from.planes; ++parent) {
        const int plane = parent + choice * from.planes;
        to.squares[plane] = -1;
        if (from.squares[parent] < 0) continue;
        const Wide* centres = &from.centres[parent * count_];
        const Wide step = (limits_[member].at[choice << skip] - centres[member]) * scale;
        const Wide squared = from.squares[parent] + step * step;
        if (move_centres(to, plane, centres, step, squared)) to.squares[plane] = squared;
      }
    }
  }

  // False if a slab that is constant on the plane excludes it.
  bool move_centres(Flat& flat, int plane, const Wide* centres, Wide step, Wide squared) {
    bool tie = false;
    for (int j = 0; j < count_; ++j) {
      if (chosen_[j] != 0) continue;
      const Wide centre = flat.centres[plane * count_ + j] = centres[j] + step * flat.slopes[j];
      if (flat.deviations[j] > dependence_) continue;
      // The decision must be the same from every side, and all over the face.
      const Wide noise = 8 * kWideEpsilon * flat.amplification + 4 * rank_ * flat.deviations[j];
      const Wide margin = limits_[j].margin(centre);
      if (margin * margin <= noise * noise * (faces_.size * faces_.size + squared)) {
        tie = true;
      } else if (margin < 0) {
        return false;
      }
      lattice_.dropped_row =
          std::max(lattice_.dropped_row, static_cast<double>(flat.deviations[j]));
    }
    if (tie) outcome_ = Outcome::tie;
    return true;
  }

  // The rank, in the combinatorial number system, of the current set with one more slab or none.
  [[nodiscard]] int set_number(int depth, int extra) const {
    int place = extra == kAbsent ? depth : depth + 1;
    int number = faces_.first_set[place];
    for (int k = 1; k <= depth; ++k) {
      if (extra > flats_[k].member) {
        number += faces_.binomials(place--, extra);
        extra = kAbsent;
      }
      number += faces_.binomials(place--, flats_[k].member);
    }
    return extra == kAbsent ? number : number + extra;
  }

  void list_extensions(int depth) {
    extensions_.clear();
    for (int j = 0; j < count_ && depth < rank_; ++j) {
      if (chosen_[j] != 0) continue;
      const int first_slot = faces_.first_slot[set_number(depth, j)];
      const bool is_free = flats_[depth].deviations[j] > dependence_;
      if (is_free != (first_slot != kAbsent)) outcome_ = Outcome::unclear_dependence;
      if (!is_free || first_slot == kAbsent) continue;
      int position = 0;
      int bits = 0;
      unsigned sign_bits = 0;
      for (int k = 1; k <= depth; ++k) {
        const int member = flats_[k].member;
        sign_bits |= 1U << (member > j ? bits : bits + limits_[j].bits);
        bits += limits_[member].bits;
        if (member > j) position = bits;
      }
      extensions_.push_back(
          {j, first_slot, position, sign_bits | 1U << position, 1 / flats_[depth].deviations[j]});
    }
  }

  // Adds the plane's face and returns its index, unless it is empty.
  int emit(int depth, int plane, Cursor& cursor) {
    const Flat& flat = flats_[depth];
    if (flat.squares[plane] < 0) return kAbsent;
    FaceLevel& level = faces_.levels[depth];
    const std::uint32_t first_link = cursor.link;
    const unsigned number = static_cast<unsigned>(plane) << mirror_;
    bool starts_whole = true;
    for (const Extension& extension : extensions_) {
      const Limits& limits = limits_[extension.slab];
      const Wide centre = flat.centres[plane * count_ + extension.slab];
      const unsigned low = number & ((1U << extension.position) - 1);
      starts_whole = starts_whole && limits.is_above;
      for (int index = 0; index < limits.count(); ++index) {
        unsigned next = low | index << extension.position | (number - low) << limits.bits;
        if ((next & mirror_) != 0) next ^= extension.sign_bits;
        const int target = faces_.slots[extension.first_slot + (next >> mirror_)];
        if (target == kAbsent) continue;
        const auto distance = static_cast<double>((limits.at[index] - centre) * extension.scale);
        level.targets[cursor.link] = target;
        level.distances[cursor.link++] = limits.is_upper(index) ? distance : -distance;
      }
    }
    if (cursor.link == first_link && !starts_whole) return kAbsent;
    if (depth > 0) note_face(flat, static_cast<double>(flat.squares[plane]));
    level.faces[cursor.face] = {static_cast<double>(flat.squares[plane] - base_), cursor.link,
                                starts_whole};
    return static_cast<int>(cursor.face++);
  }

  void note_face(const Flat& flat, double squared) {
    const auto size = static_cast<double>(faces_.size);
    const double cancellation = 1 + size / std::max(std::sqrt(squared), std::min(1.0, size));
    lattice_.rounding =
        std::max(lattice_.rounding,
                 2 * kWideEpsilon * static_cast<double>(flat.amplification) * cancellation);
    lattice_.largest_square = std::max(lattice_.largest_square, squared);
  }

  FaceIndex& faces_;
  const std::vector<Limits>& limits_;
  int count_;
  int rank_;
  int mirror_;
  Wide base_;
  Wide dependence_;
  std::vector<Flat> flats_;  // the current set and those it was built from
  std::vector<char> chosen_;
  std::vector<Extension> extensions_;
  FaceLattice lattice_;
  Outcome outcome_ = Outcome::built;
};

// Nothing if rounding has left a row with no part of its own.
std::optional<FaceLattice> full_rank_lattice(const Region& region, Wide base, Wide reach,
                                             double cost, Work& work) {
  FaceIndex faces(region, reach, 0);
  const int decided =
      faces.count < kFewestForTasks ? 0 : std::min(kMostDecided, faces.count - kFewestUndecided);
  std::vector<FaceLattice> findings(std::size_t{1} << decided);
  const auto task = [&](std::size_t index, int /*worker*/) {
    Builder builder(faces, region, base, 0);
    // The largest tasks come first.
    const Outcome outcome = builder.build(findings.size() - 1 - index, decided);
    findings[index] = builder.findings();
    if (outcome != Outcome::built) findings[index].rounding = kInfinity;
  };
  work.parallel_for(findings.size(), cost / static_cast<double>(findings.size()), std::cref(task));
  FaceLattice lattice{std::move(faces.levels)};
  for (const FaceLattice& found : findings) {
    lattice.largest_square = std::max(lattice.largest_square, found.largest_square);
    lattice.rounding = std::max(lattice.rounding, found.rounding);
  }
  return std::isinf(lattice.rounding) ? std::nullopt : std::optional(std::move(lattice));
}

}  // namespace

LatticeSize lattice_size(const Region& region) {
  // The coefficients of the product of 1 + (number of limits) y count the planes of each level.
  std::vector<double> planes(region.rank() + 1);
  planes[0] = 1;
  for (const Slab& slab : region.slabs) {
    const int limits = slab.has_inner() && slab.has_outer() ? 4 : 2;
    for (int k = region.rank(); k > 0; --k) planes[k] += limits * planes[k - 1];
  }
  const double share = region.is_central() ? 0.5 : 1;
  LatticeSize size;
  for (int k = 0; k <= region.rank(); ++k) {
    size.faces += share * planes[k];
    size.links += share * planes[k] * k;
  }
  return size;
}

std::optional<FaceLattice> face_lattice(const Region& region, Wide base, Wide reach, double cost,
                                        Work& work) {
  if (region.rank() == region.count()) return full_rank_lattice(region, base, reach, cost, work);
  work.charge(cost);
  double perturbation = 0;
  double dependence = kFirstDependence;
  while (perturbation <= kLargestPerturbation && dependence <= kLargestPerturbation) {
    FaceIndex faces(region, reach, perturbation);
    Builder builder(faces, region, base, dependence);
    const Outcome outcome = builder.build(0, 0);
    if (outcome == Outcome::built) {
      FaceLattice lattice = builder.findings();
      lattice.perturbation = perturbation;
      lattice.levels = std::move(faces.levels);
      return lattice;
    }
    if (outcome == Outcome::tie) {
      perturbation = std::max(kFirstPerturbation, perturbation * kRetryFactor);
    } else {
      dependence *= kRetryFactor;
    }
  }
  return std::nullopt;
}

}  // namespace ncg::polytope
