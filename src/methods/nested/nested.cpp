#include "methods/nested/nested.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "methods/nested/pieces.hpp"
#include "numerics/adaptive_quadrature.hpp"

namespace ncg {
namespace nested {
namespace {

// Splitting takes the cube of the rows for each pair of pieces.
constexpr int kMostGroups = 8;
constexpr int kMostRows = 128;
constexpr int kMostPieces = 12;
constexpr int kMostIntegrals = 3;
// A smaller weight could not be told from a shared variable.
constexpr double kLeastWeight = 1e-6;
constexpr double kUsualNodes = 70;  // of each
// The work for correlated pieces, as a guess: for two, and its growth with each further one.
constexpr double kCostOfPair = 1e5;
constexpr double kGrowthOfCost = 12;
// Each integral leaves this share of its error to its integrand.
constexpr double kShareOfIntegrand = 0.3;
// With a margin's tail above this, one minus the cdf is cheaper than the first exceedances.
constexpr double kLeastSubtracted = 2e-3;
// A range of more deviations of a piece than the first number is divided about that piece's mean,
// so that no peak or step falls between the nodes.
constexpr double kWideRange = 40;
constexpr std::array kDeviations{-8.0, 8.0, 40.0};
// The loads' rounding, for each nat of the answer.
constexpr double kLoadRoundings = 64;

// lower < Y <= upper, or the density at lower = upper. Lower may be 0 or less, and upper infinite.
struct Range {
  double lower = 0;
  double upper = kInfinity;
  bool is_density = false;

  [[nodiscard]] bool is_free() const { return lower <= 0 && std::isinf(upper); }
};
using Ranges = std::vector<Range>;

bool contains(unsigned set, int k) { return (set >> k & 1U) != 0; }

// One question without a complement. A single thread uses it.
class Integral {
 public:
  Integral(std::shared_ptr<const Pieces> pieces, GroupFactory make_regular, Ranges ranges)
      : pieces_(std::move(pieces)),
        make_regular_(make_regular),
        ranges_(std::move(ranges)),
        count_(pieces_->law.dimension()),
        members_(ranges_.size()) {
    for (int g = 0; g < std::ssize(ranges_); ++g) {
      for (int k = 0; k < count_; ++k) {
        if (load(g, k) > 0) members_[g] |= 1U << k;
      }
      active_ |= members_[g];
    }
    choose_integrated();
  }

  [[nodiscard]] double cost() {
    if (std::popcount(integrated_) > kMostIntegrals) return kInfinity;
    return std::pow(kUsualNodes, std::popcount(integrated_)) * node_cost();
  }

  Estimate run(const Accuracy& accuracy, Work& work) {
    conditions_.assign(count_, {});
    return integrate(integrated_, ranges_, accuracy, work);
  }

 private:
  struct Block {
    std::vector<int> pieces;
    std::unique_ptr<Method> method;  // null for a single piece, or if singular
  };

  [[nodiscard]] double load(int g, int k) const { return pieces_->loads(g, k); }

  // The fewest pieces, and among those the ones in the most sums, whose ranges are the shortest.
  void choose_integrated() {
    std::pair best(count_ + 1, 0);
    for (unsigned set = 0; set <= active_; ++set) {
      bool suffices = (set | active_) == active_;
      std::pair score(std::popcount(set), 0);
      for (const unsigned members : members_) {
        suffices = suffices && std::popcount(members & ~set) <= 1;
        score.second -= std::popcount(members & set);
      }
      if (!suffices || score >= best) continue;
      best = score;
      integrated_ = set;
    }
  }

  const std::vector<Block>& blocks_of(unsigned set) {
    const auto [found, is_new] = blocks_.try_emplace(set);
    if (!is_new) return found->second;
    std::vector<int> pieces;
    for (int k = 0; k < count_; ++k) {
      if (contains(set, k)) pieces.push_back(k);
    }
    for (std::vector<int>& members : independent_blocks(pieces_->law, pieces)) {
      Block& block = found->second.emplace_back(Block{std::move(members), nullptr});
      if (block.pieces.size() == 1) continue;
      block.method =
          make_regular_(std::make_shared<const GroupedLaw>(marginal(pieces_->law, block.pieces)));
    }
    return found->second;
  }

  double node_cost() {
    double cost = 0;
    for (const Block& block : blocks_of(active_)) {
      if (block.pieces.size() == 1) {
        cost += pieces_->law.margins[block.pieces[0]].cost();
      } else {
        cost += block.method ? kCostOfPair * std::pow(kGrowthOfCost, block.pieces.size() - 2)
                             : kInfinity;
      }
    }
    return cost;
  }

  // The values of piece k that the sums allow, where `left` are the pieces that have no value yet.
  // A density pins it only if it is the last of its sum.
  struct Allowed {
    Range range;
    double jacobian = 1;
    bool is_empty = false;
  };
  [[nodiscard]] Allowed allowed(int k, unsigned left, const Ranges& ranges) const {
    Allowed result;
    Range& own = result.range;
    double pinned = 0;
    for (int g = 0; g < std::ssize(ranges); ++g) {
      if (!contains(members_[g], k)) continue;
      const bool is_last = (members_[g] & left) == 1U << k;
      if (is_last && ranges[g].is_density) {
        result.is_empty |= std::exchange(own.is_density, true);
        pinned = ranges[g].upper / load(g, k);
        result.jacobian = 1 / load(g, k);
        continue;
      }
      own.upper = std::min(own.upper, ranges[g].upper / load(g, k));
      if (is_last) own.lower = std::max(own.lower, ranges[g].lower / load(g, k));
    }
    result.is_empty |=
        own.is_density ? !(own.lower < pinned && pinned <= own.upper) : !(own.lower < own.upper);
    if (own.is_density) own.lower = own.upper = pinned;
    return result;
  }

  // The values of piece k at which the integrand has a kink, a peak or a step.
  [[nodiscard]] std::vector<double> break_points(int k, unsigned left, const Ranges& ranges,
                                                 double span) const {
    std::vector<double> points;
    const auto add_body = [&](int piece, double origin, double slope) {
      const QuadraticForm& margin = pieces_->law.margins[piece];
      const auto deviation = std::max(1.0, static_cast<double>(wide::sqrt(margin.variance())));
      if (span < kWideRange * deviation * std::abs(slope)) return;
      for (const double z : kDeviations)
        points.push_back(origin +
                         slope * std::max(0.0, static_cast<double>(margin.mean()) + z * deviation));
    };
    add_body(k, 0, 1);
    for (int g = 0; g < std::ssize(ranges); ++g) {
      if (!contains(members_[g], k)) continue;
      for (const double limit : {ranges[g].lower, ranges[g].upper}) {
        if (!(limit > 0) || std::isinf(limit)) continue;
        points.push_back(limit / load(g, k));
        for (int j = 0; j < count_; ++j) {
          if (j == k || !contains(members_[g] & left, j)) continue;
          add_body(j, limit / load(g, k), -load(g, j) / load(g, k));
          add_crossings(k, j, g, limit, ranges, points);
        }
      }
    }
    return points;
  }

  // Where the limit that sum g leaves to piece j passes the one that another sum leaves it.
  void add_crossings(int k, int j, int g, double limit, const Ranges& ranges,
                     std::vector<double>& points) const {
    constexpr double kParallel = 1e-12;
    for (int h = 0; h < std::ssize(ranges); ++h) {
      if (!contains(members_[h], j)) continue;
      const double slope = load(g, k) / load(g, j) - load(h, k) / load(h, j);
      if (std::abs(slope) < kParallel || (h < g && load(h, k) > 0)) continue;
      for (const double other : {ranges[h].lower, ranges[h].upper}) {
        if (other > 0) points.push_back((limit / load(g, j) - other / load(h, j)) / slope);
      }
    }
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as kMostIntegrals
  Estimate integrate(unsigned open, const Ranges& ranges, const Accuracy& accuracy, Work& work) {
    if (open == 0) return integrand(ranges, accuracy, work);
    // Shared pieces come last in the list, and are integrated first.
    const int k = std::bit_width(open) - 1;
    const unsigned left = open | (active_ & ~integrated_);
    const auto [range, jacobian, is_empty] = allowed(k, left, ranges);
    if (is_empty) return {};
    const auto given = [&](const Condition& condition, double s, const Accuracy& inner) {
      Ranges rest = ranges;
      for (int g = 0; g < std::ssize(rest); ++g) {
        if (!contains(members_[g], k)) continue;
        rest[g].lower -= load(g, k) * s;
        rest[g].upper -= load(g, k) * s;
      }
      conditions_[k] = condition;
      return integrate(open ^ (1U << k), rest, inner, work);
    };
    if (range.is_density) {
      return Estimate{jacobian} * given(Condition::density(range.upper), range.upper, accuracy);
    }
    // Without an upper limit, all the piece's sums are past their lower ones from `top` on.
    double top = range.upper;
    Estimate beyond;
    if (std::isinf(top)) {
      top = range.lower;
      for (int g = 0; g < std::ssize(ranges); ++g) {
        if (contains(members_[g], k)) top = std::max(top, ranges[g].lower / load(g, k));
      }
      beyond = given(top > 0 ? Condition::above(top) : Condition{}, 2 * top, accuracy.share(0.5));
      if (!(top > range.lower)) return beyond;
    }
    std::vector<double> breaks = break_points(k, left, ranges, top - range.lower);
    // The loads are rounded, so limits that are equal may miss each other by this much.
    const double slack = kLoadRoundings * kEpsilon;
    std::erase_if(breaks, [&, low = range.lower](double s) {
      return !(s > low * (1 + slack) && s < top * (1 - slack));
    });
    breaks.insert(breaks.end(), {range.lower, top});
    Accuracy inner = accuracy.share(kShareOfIntegrand);
    inner.log_absolute -= std::log(top - range.lower);
    const Integrand function{[&](double s) { return given(Condition::density(s), s, inner); }, 0,
                             true};
    return beyond + piecewise_integral(function, std::move(breaks),
                                       accuracy.share(1 - kShareOfIntegrand), work);
  }

  // With a value for each integrated piece, every other has a plain condition.
  Estimate integrand(const Ranges& ranges, const Accuracy& accuracy, Work& work) {
    Estimate product{1, 0, 0};
    const unsigned left = active_ & ~integrated_;
    unsigned bound = 0;
    for (int k = 0; k < count_; ++k) {
      if (contains(left, k)) {
        const auto [range, jacobian, is_empty] = allowed(k, left, ranges);
        if (is_empty) return {};
        product.value *= jacobian;
        conditions_[k] = range.is_density          ? Condition::density(range.upper)
                         : range.lower <= 0        ? Condition::below(range.upper)
                         : std::isinf(range.upper) ? Condition::above(range.lower)
                                                   : Condition::between(range.lower, range.upper);
      }
      if (conditions_[k].lower > 0 || std::isfinite(conditions_[k].upper)) bound |= 1U << k;
    }
    const std::vector<Block>& blocks = blocks_of(bound);
    // Single pieces first, since their product loosens the absolute accuracy of the others.
    Accuracy each = accuracy.share(1.0 / static_cast<double>(blocks.size() + 1));
    for (const Block& block : blocks) {
      if (block.pieces.size() > 1) continue;
      const QuadraticForm& margin = pieces_->law.margins[block.pieces[0]];
      work.charge(margin.cost());
      product = product * condition_weight(margin, conditions_[block.pieces[0]]);
    }
    for (const Block& block : blocks) {
      if (block.pieces.size() == 1 || !(product.value > 0)) continue;
      Question question;
      for (const int k : block.pieces) question.conditions.push_back(conditions_[k]);
      Accuracy own = each;
      own.log_absolute -= product.log_top();
      work.charge(kCostOfPair / 2);
      const Plan plan = block.method ? block.method->plan(question, own) : Plan{};
      product = product * (plan.run && work.remaining() > 0 ? plan.run(work) : Estimate::unknown());
    }
    return product;
  }

  std::shared_ptr<const Pieces> pieces_;
  GroupFactory make_regular_;
  Ranges ranges_;
  int count_;
  std::vector<unsigned> members_;  // the pieces of each sum
  unsigned active_ = 0;            // those of all sums
  unsigned integrated_ = 0;
  std::vector<Condition> conditions_;  // of the pieces, at the present node
  std::map<unsigned, std::vector<Block>> blocks_;
};

class Nested final : public Method {
 public:
  Nested(std::shared_ptr<const GroupedLaw> law, Pieces pieces, GroupFactory make_regular)
      : law_(std::move(law)),
        pieces_(std::make_shared<const Pieces>(std::move(pieces))),
        make_regular_(make_regular) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    // The joint density of a singular law need not exist.
    if (question.count(Condition::Kind::density) > 1 &&
        pieces_->law.dimension() < law_->dimension()) {
      return {};
    }
    Ranges ranges;
    double narrowest = 1;  // the limits are subtracted, which costs a narrow interval digits
    for (const Condition& c : question.conditions) {
      ranges.push_back({c.lower, c.upper, c.is_density()});
      if (c.kind == Condition::Kind::between) narrowest = std::min(narrowest, c.width / c.upper);
    }
    auto terms = std::make_shared<std::vector<Integral>>();
    Accuracy each = accuracy;
    bool is_subtracted = false;
    if (question.complement) {
      double log_largest = -kInfinity;
      for (int g = 0; g < question.dimension(); ++g)
        log_largest = std::max(log_largest, law_->margins[g].above(ranges[g].upper).log());
      is_subtracted = log_largest > std::log(kLeastSubtracted);
      each = Accuracy{0, accuracy.log_allowed(log_largest)}.share(
          is_subtracted ? 1 : 1.0 / question.dimension());
    }
    if (question.complement && !is_subtracted) {
      // Each sum in turn is the first to exceed its limit.
      Ranges first(ranges.size());
      for (std::size_t g = 0; g < ranges.size(); first[g] = ranges[g], ++g) {
        first[g] = {ranges[g].upper, kInfinity};
        terms->push_back(integral_for(first));
      }
    } else {
      terms->push_back(integral_for(ranges));
    }
    double cost = 0;
    for (Integral& term : *terms) cost += term.cost();
    if (std::isinf(cost)) return {};
    const double rounding = kLoadRoundings * pieces_->law.rounding;
    return {cost, [=](Work& work) {
              Estimate sum;
              for (Integral& term : *terms) sum = sum + term.run(each.share(0.8), work);
              if (is_subtracted) sum = Estimate{1, 0, 0} - sum;
              const double nats = sum.value > 0 ? std::abs(sum.log()) : 0;
              return with_log_error(sum, rounding * (nats + 1 / narrowest));
            }};
  }

 private:
  // Whether sum h below its upper limit keeps sum g below its own, up to rounding.
  [[nodiscard]] bool implies_upper_limit(const Ranges& ranges, int h, int g) const {
    if (ranges[g].is_density || std::isinf(ranges[g].upper + ranges[h].upper)) return false;
    const double ratio = ranges[g].upper / ranges[h].upper * (1 + kLoadRoundings * kEpsilon);
    for (int k = 0; k < pieces_->loads.columns(); ++k) {
      if (pieces_->loads(g, k) > ratio * pieces_->loads(h, k)) return false;
    }
    return true;
  }

  // Sums that are left without a condition are dropped, and the others then have fewer pieces.
  [[nodiscard]] Integral integral_for(Ranges ranges) const {
    std::vector<int> kept;
    for (int g = 0; g < law_->dimension(); ++g) {
      for (int h = 0; h < law_->dimension(); ++h) {
        if (h != g && implies_upper_limit(ranges, h, g)) ranges[g].upper = kInfinity;
      }
      if (!ranges[g].is_free()) kept.push_back(g);
    }
    if (kept.size() == ranges.size()) return {pieces_, make_regular_, std::move(ranges)};
    std::erase_if(ranges, [](const Range& range) { return range.is_free(); });
    return {std::make_shared<const Pieces>(split_into_pieces(marginal(*law_, kept))), make_regular_,
            std::move(ranges)};
  }

  std::shared_ptr<const GroupedLaw> law_;
  std::shared_ptr<const Pieces> pieces_;
  GroupFactory make_regular_;
};

}  // namespace
}  // namespace nested

std::unique_ptr<Method> make_nested(const std::shared_ptr<const GroupedLaw>& law,
                                    GroupFactory make_regular) {
  if (law->dimension() > nested::kMostGroups || law->rows() > nested::kMostRows) return nullptr;
  if (std::ranges::min(law->weights) < nested::kLeastWeight) return nullptr;
  nested::Pieces pieces = nested::split_into_pieces(*law);
  if (pieces.law.rows() == law->rows() || pieces.law.dimension() > nested::kMostPieces)
    return nullptr;
  return std::make_unique<nested::Nested>(law, std::move(pieces), make_regular);
}

}  // namespace ncg
