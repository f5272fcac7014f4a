// Only the parts of g along the line or plane of the centres tell the coordinates apart. The rest
// adds the same gamma variable to each, with 1/2 less shape for every such part, and with the
// squared distance of that line or plane from 0 as its non-centrality.
#include "methods/polytope/low_rank/rank_one.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "methods/polytope/low_rank/shells.hpp"
#include "numerics/pivoted_factors.hpp"

namespace ncg::low_rank {
namespace {

using Kind = Condition::Kind;

constexpr int kMaxAxes = 2;
// By the number of axes, since the break points take p^3 or p^4 steps.
constexpr std::array kMaxDimension = {1000, 200, 20};
constexpr double kOffPlane = 32 * kEpsilon;  // relative to the centres: their own rounding
constexpr double kNodesPerAxis = 250;
constexpr double kMargin = 7;          // exp(-u^2) is negligible beyond it
constexpr double kLeastShape = 1e-30;  // stands for 0, where the gamma variable has an atom

struct Frame {
  int axes = 0;
  Matrix<Wide> coordinates;  // of the centres
  double noncentrality = 0;
  double deviation = 0;  // of the centres from the line or plane
  double size = 0;       // the longest centre
};

// The axes span the differences from the first centre, the longest first.
Frame frame_of(const Law& law, const Matrix<Wide>& signs) {
  using Steps = PivotedGramSchmidt<Wide>;
  const int p = law.dimension();
  Frame frame{0, Matrix<Wide>(p, kMaxAxes)};
  const auto centre = [&](int j, int k) { return signs(j, 0) * law.means(j, k).real(); };
  std::vector<Wide> first(law.rank());
  for (int k = 0; k < law.rank(); ++k) first[k] = centre(0, k);
  Matrix<Wide> differences(p, law.rank());
  for (int j = 0; j < p; ++j) {
    for (int k = 0; k < law.rank(); ++k) differences(j, k) = centre(j, k) - first[k];
    frame.size = std::max(frame.size, std::sqrt(law.noncentrality(j)));
  }
  for (Steps steps(std::move(differences));; ++frame.axes) {
    const int far = steps.next_pivot(0, Steps::Order::longest_rest);
    frame.deviation = far < 0 ? 0 : static_cast<double>(wide::sqrt(steps.squared_rest(far)));
    // Even a tiny first axis decides between limits that tie.
    if (frame.axes == kMaxAxes || frame.deviation <= frame.axes * kOffPlane * frame.size) break;
    steps.step(far);
    const Wide offset = Steps::remove(steps.basis().back(), first.data());
    for (int j = 0; j < p; ++j) {
      frame.coordinates(j, frame.axes) = offset + steps.coordinate(j, frame.axes);
    }
  }
  for (const Wide entry : first) frame.noncentrality += static_cast<double>(square(entry));
  return frame;
}

class RankOne final : public SingularLaw {
 public:
  RankOne(double alpha, Frame frame) : alpha_(alpha), frame_(std::move(frame)) {}

  [[nodiscard]] double cost(const Question& question, const Accuracy& /*accuracy*/) const override {
    if (frame_.axes == 0) return kShellNodeCost;
    // The gamma density is then too singular at 0 for the quadrature.
    if (shape() < 0.5 && question.count(Kind::density) > 0) return kInfinity;
    const double p = question.dimension();
    const double line = kNodesPerAxis * (kShellNodeCost + 5 * p) + 5 * p * p * p;
    return frame_.axes == 1 ? line : kNodesPerAxis * line;
  }

  [[nodiscard]] Estimate answer(const Question& question, const Accuracy& accuracy,
                                Work& work) const override {
    const Shells shells = shells_of(question);
    if (frame_.axes == 0) return at_point(shells);
    Estimate result =
        (frame_.axes == 1 ? along_line : over_plane)(shells, accuracy.share(0.7), work);
    if (result.value > 0) {
      // Nodes and arguments are rounded, and the centres are not quite in the frame.
      const double steepness = 2 + 2 * std::sqrt(std::abs(result.log()));
      const double size = frame_.size + std::sqrt(alpha_) + steepness;
      result.error +=
          result.value * (std::min(0.5, steepness * (2 * kEpsilon * size + frame_.deviation)) +
                          effect_on_narrow_shells(question));
    }
    return result;
  }

 private:
  [[nodiscard]] double shape() const { return alpha_ - frame_.axes / 2.0; }

  // A narrow shell keeps its exact width but where it meets the plane, and two cross in a sliver:
  // the ends of those parts are rounded.
  [[nodiscard]] double effect_on_narrow_shells(const Question& question) const {
    std::vector<double> shares;
    for (const Condition& c : question.conditions) {
      if (c.lower > 0 && c.kind != Kind::above)
        shares.push_back(c.width / (c.upper + square(frame_.size)));
    }
    shares.resize(shares.size() + 2, 1);
    std::ranges::sort(shares);
    return 4 * kEpsilon * (std::pow(shares[0], std::min(0.0, shape() - 1)) + 1 / shares[1]);
  }

  // The origin is the centre of the density's sphere or of the smallest, which keeps its digits.
  [[nodiscard]] Shells shells_of(const Question& question) const {
    const auto& conditions = question.conditions;
    const auto key = [](const Condition& c) { return c.is_density() ? 0 : c.upper; };
    const int origin =
        static_cast<int>(std::ranges::min_element(conditions, {}, key) - conditions.begin());
    const Matrix<Wide>& at = frame_.coordinates;
    Shells result{{},
                  question.complement,
                  frame_.axes > 0 ? std::max(shape(), kLeastShape) : alpha_,
                  frame_.noncentrality,
                  at(origin, 0),
                  at(origin, 1)};
    // The largest sphere that g must leave, or for a complement the smallest.
    double limit = question.complement ? conditions[origin].upper : 0;
    for (int j = 0; j < question.dimension(); ++j) {
      const Condition& c = conditions[j];
      result.shells.push_back({c.kind, c.lower, c.kind == Kind::above ? 0 : c.upper, c.width,
                               at(j, 0) - at(origin, 0), at(j, 1) - at(origin, 1)});
      limit = std::max(limit, c.lower);
    }
    result.reach = std::sqrt(limit) + 3 * frame_.size + 2 * std::sqrt(alpha_) + kMargin;
    return result;
  }

  double alpha_;
  Frame frame_;
};

}  // namespace

std::unique_ptr<SingularLaw> make_rank_one(const Law& law, const Matrix<Wide>& signs) {
  Frame frame = frame_of(law, signs);
  if (law.columns() < frame.axes || law.dimension() > kMaxDimension[frame.axes] ||
      frame.deviation > kMaxAxes * kOffPlane * frame.size) {
    return nullptr;
  }
  return std::make_unique<RankOne>(law.alpha, std::move(frame));
}

}  // namespace ncg::low_rank
