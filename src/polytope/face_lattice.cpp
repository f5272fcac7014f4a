#include "polytope/face_lattice.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ncg::polytope {
namespace {

// A row counts as dependent on others when less than this is left of it. Rows of a matrix that was
// rounded to double leave a few 1e-16.
constexpr double kFirstDependence = 3e-14;
constexpr double kFirstNudge = 4 * kEpsilon;
constexpr double kLargestNudge = 1e-5;
constexpr double kRetryFactor = 20;
constexpr int kAbsent = -1;

// A slab's limits, measured from its mean. Bit 0 of an index is the sign; bit 1, if the slab has
// both kinds of limit, chooses the inner one.
struct Limits {
  std::array<Wide, 4> at{};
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
  const Wide x = std::sqrt(Wide{2} + j) * 1000 * std::numbers::pi_v<Wide>;
  return x - static_cast<std::int64_t>(x);
}

Limits limits_of(const Slab& slab, int j, Wide reach, double nudge) {
  Limits limits{{}, slab.has_inner() && slab.has_outer() ? 2 : 1, !slab.has_outer()};
  const Wide factor = nudge == 0 ? 1 : 1 + nudge * scatter(j);
  for (int index = 0; index < limits.count(); ++index) {
    const Wide size = factor * (limits.is_above || index > 1 ? slab.inner : slab.outer);
    const Wide limit = ((index & 1) != 0 ? -size : size) - slab.mean;
    limits.at[index] = limit;
    if (std::abs(limit) > reach) {
      limits.at[index] = std::copysign(std::min(std::abs(limit), reach + scatter(j)), limit);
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

// Visits the sets of slabs so that every set comes after those that contain it.
class Builder {
 public:
  Builder(const Region& region, Wide base, Wide reach, double nudge, double dependence)
      : count_(region.count()),
        rank_(region.rank()),
        mirror_(region.is_central() ? 1 : 0),
        base_(base),
        dependence_(dependence),
        flats_(rank_ + 1),
        chosen_(count_),
        binomials_(rank_ + 1, count_ + 1) {
    limits_.reserve(count_);
    for (int j = 0; j < count_; ++j) {
      limits_.push_back(limits_of(region.slabs[j], j, reach, nudge));
      for (const Wide limit : limits_[j].at) size_ = std::max(size_, std::abs(limit));
    }
    number_sets();
    reserve(region);
    lattice_.nudge = nudge;
    Flat& whole = flats_[0];
    whole.member = count_;
    whole.rows.assign(region.rows.data(), region.rows.data() + count_ * rank_);
    whole.deviations.assign(count_, 1);
    whole.centres.assign(count_, 0);
    whole.squares.assign(1, 0);
  }

  Outcome build() {
    visit(0);
    return outcome_;
  }
  FaceLattice& lattice() { return lattice_; }

 private:
  // A slab that may be added to the current set, and where the planes of that larger set are.
  struct Extension {
    int slab;
    int first_slot;
    int position;        // of its bits in a plane's number
    unsigned sign_bits;  // of the larger set
    Wide scale;
  };

  void number_sets() {
    for (int n = 0; n <= count_; ++n) binomials_(0, n) = 1;
    first_set_.assign(rank_ + 2, 0);
    for (int k = 0; k <= rank_; ++k) {
      for (int n = 1; k > 0 && n <= count_; ++n) {
        binomials_(k, n) = binomials_(k, n - 1) + binomials_(k - 1, n - 1);
      }
      first_set_[k + 1] = first_set_[k] + binomials_(k, count_);
    }
    first_slot_.assign(first_set_.back(), kAbsent);
  }

  // At full rank every plane is a face, so the sizes are known, but for slabs with four limits.
  void reserve(const Region& region) {
    lattice_.levels.resize(rank_ + 1);
    slots_.reserve(static_cast<std::size_t>(lattice_size(region).faces) + 1);
    extensions_.reserve(count_);
    for (int k = 0; k <= rank_ && rank_ == count_; ++k) {
      const std::size_t faces = std::max(1, (binomials_(k, count_) << k) >> mirror_);
      lattice_.levels[k].faces.reserve(faces);
      lattice_.levels[k].targets.reserve(faces * 2 * (count_ - k));
      lattice_.levels[k].distances.reserve(faces * 2 * (count_ - k));
    }
  }

  void visit(int depth) {
    for (int j = flats_[depth].member - 1; j >= 0 && depth < rank_; --j) {
      if (flats_[depth].deviations[j] <= dependence_) continue;
      chosen_[j] = 1;
      project_rows(depth, j);
      place_planes(depth, j);
      visit(depth + 1);
      chosen_[j] = 0;
      if (outcome_ != Outcome::built) return;
    }
    list_extensions(depth);
    first_slot_[set_number(depth, kAbsent)] = static_cast<int>(slots_.size());
    for (int plane = 0; plane < flats_[depth].planes; ++plane) slots_.push_back(emit(depth, plane));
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
      to.deviations[j] = std::sqrt(norm);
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
      if (margin * margin <= noise * noise * (size_ * size_ + squared)) {
        tie = true;
      } else if (margin < 0) {
        return false;
      }
      lattice_.tilt = std::max(lattice_.tilt, static_cast<double>(flat.deviations[j]));
    }
    if (tie) outcome_ = Outcome::tie;
    return true;
  }

  // The rank, in the combinatorial number system, of the current set with one more slab or none.
  [[nodiscard]] int set_number(int depth, int extra) const {
    int place = extra == kAbsent ? depth : depth + 1;
    int number = first_set_[place];
    for (int k = 1; k <= depth; ++k) {
      if (extra > flats_[k].member) {
        number += binomials_(place--, extra);
        extra = kAbsent;
      }
      number += binomials_(place--, flats_[k].member);
    }
    return extra == kAbsent ? number : number + extra;
  }

  void list_extensions(int depth) {
    extensions_.clear();
    for (int j = 0; j < count_ && depth < rank_; ++j) {
      if (chosen_[j] != 0) continue;
      const int first_slot = first_slot_[set_number(depth, j)];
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
  int emit(int depth, int plane) {
    const Flat& flat = flats_[depth];
    if (flat.squares[plane] < 0) return kAbsent;
    FaceLevel& level = lattice_.levels[depth];
    const std::size_t first_link = level.targets.size();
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
        const int target = slots_[extension.first_slot + (next >> mirror_)];
        if (target == kAbsent) continue;
        const auto distance = static_cast<double>((limits.at[index] - centre) * extension.scale);
        level.targets.push_back(target);
        level.distances.push_back(limits.is_upper(index) ? distance : -distance);
      }
    }
    if (level.targets.size() == first_link && !starts_whole) return kAbsent;
    if (depth > 0) note_face(flat, static_cast<double>(flat.squares[plane]));
    level.faces.push_back({static_cast<double>(flat.squares[plane] - base_),
                           static_cast<std::uint32_t>(level.targets.size()), starts_whole});
    return static_cast<int>(level.faces.size()) - 1;
  }

  void note_face(const Flat& flat, double squared) {
    const auto size = static_cast<double>(size_);
    const double cancellation = 1 + size / std::max(std::sqrt(squared), std::min(1.0, size));
    lattice_.rounding =
        std::max(lattice_.rounding,
                 2 * kWideEpsilon * static_cast<double>(flat.amplification) * cancellation);
    lattice_.largest_square = std::max(lattice_.largest_square, squared);
  }

  int count_;
  int rank_;
  int mirror_;  // 1 if mirror images share a face
  Wide base_;
  Wide dependence_;
  Wide size_ = 0;  // the most distant limit
  std::vector<Limits> limits_;
  std::vector<Flat> flats_;  // the current set and those it was built from
  std::vector<char> chosen_;
  Matrix<int> binomials_;        // (k, n) is n choose k
  std::vector<int> first_set_;   // by size of set
  std::vector<int> first_slot_;  // by set
  std::vector<int> slots_;       // by plane, the index of its face
  std::vector<Extension> extensions_;
  FaceLattice lattice_;
  Outcome outcome_ = Outcome::built;
};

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

std::optional<FaceLattice> face_lattice(const Region& region, Wide base, Wide reach) {
  double nudge = 0;
  double dependence = region.rank() == region.count() ? 0 : kFirstDependence;
  while (nudge <= kLargestNudge && dependence <= kLargestNudge) {
    Builder builder(region, base, reach, nudge, dependence);
    const Outcome outcome = builder.build();
    if (outcome == Outcome::built) return std::move(builder.lattice());
    if (outcome == Outcome::tie) {
      nudge = std::max(kFirstNudge, nudge * kRetryFactor);
    } else {
      dependence = std::max(kFirstDependence, dependence * kRetryFactor);
    }
  }
  return std::nullopt;
}

}  // namespace ncg::polytope
