#include "distribution/laws/studentized_distribution.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "distribution/curve.hpp"
#include "distribution/laws/scale_integral.hpp"
#include "draws/random.hpp"
#include "special/noncentral_gamma.hpp"
#include "support/failure.hpp"
#include "support/mix_bits.hpp"

namespace ncg {
namespace {

// A batch takes its integrals in groups of about this many nodes, which bounds its memory.
constexpr std::size_t kMostNodesHeld = std::size_t{1} << 18;
// Below this df, the weight's left tail is long enough to repay an answer at S = 0.
constexpr double kFewDegrees = 8;
// From here on S / df is 1 to more digits than any answer could show.
constexpr double kEndlessDegrees = 1e60;
// The integrals of a batch share the source's curve and cost some 30 us each, so a second curve
// over them, which needs further digits, pays only for this many.
constexpr std::size_t kFewestForSecondCurve = 400;
// For a margin, and the range of tolerances that the integral plans for.
constexpr double kTightestIntegral = 1e-13;
constexpr double kLoosestIntegral = 0.02;
// About the number of answers that one integral takes, and the number of integrals for which a
// curve of sampled answers is cheaper than their own nodes.
constexpr double kUsualNodes = 50;
constexpr std::size_t kFewestForNoisyCurve = 24;
// A round of nodes may take this share of the work left.
constexpr double kShareOfRound = 0.7;
constexpr int kMostRounds = 40;
// A union is at most this times as likely as it would be for independent coordinates: 1 / (1 -
// 1/e).
constexpr double kUnionOverIndependent = 1.6;
// Keeps the stream of S apart from those of the source's draws.
constexpr std::uint64_t kStreamOfScale = 0x5ca1e;

// The relative error that an accuracy allows to an answer of at most exp(log_top).
double relative_to(const Accuracy& accuracy, double log_top) {
  const double relative = std::max(
      {accuracy.relative, std::exp(accuracy.log_absolute - log_top), accuracy.far_nats(log_top)});
  return std::clamp(relative, kTightestIntegral, kLoosestIntegral);
}

}  // namespace

SharedDistribution studentized(SharedDistribution source, double df) {
  if (!(df > 0)) {
    throw Failure(Status::invalid_argument,
                  "the denominator's df = " + shown(df) + " must be positive, or infinite");
  }
  if (df > kEndlessDegrees) return source;
  if (dynamic_cast<const StudentizedDistribution*>(source.get()) != nullptr) {
    throw Failure(Status::unsupported, "this law is studentised already");
  }
  return std::make_shared<StudentizedDistribution>(std::move(source), df);
}

double StudentizedDistribution::exponent() const {
  return statement().given.family == Family::normal ? 0.5 : 1;
}

std::size_t StudentizedDistribution::fewest_for_curve() const { return kFewestForSecondCurve; }

// a^m Gamma(a - m) / Gamma(a) with a = df / 2. For m = 1/2 it is sqrt(a) g_a(x) / (sqrt(x)
// g_(a-m)(x)).
double StudentizedDistribution::inverse_moment(int order, const char* name) const {
  const double m = order * exponent();
  const double a = df_ / 2;
  if (a <= m) {
    throw Failure(Status::unsupported, std::string("this law has no ") + name +
                                           ": that needs a denominator's df above " + shown(2 * m));
  }
  if (m >= 1) return a / (a - 1) * (m == 1 ? 1 : a / (a - 2));
  constexpr double kSeriesShape = 1e6;
  if (a > kSeriesShape) return 1 + (3.0 / 8 + 25 / (128 * a)) / a;
  return std::exp(gamma_density(a, a, 0).log() - gamma_density(a - m, a, 0).log());
}

double StudentizedDistribution::mean(int j) const {
  return inverse_moment(1, "mean") * source_->mean(j);
}

void StudentizedDistribution::covariance(double* matrix) const {
  const double second = inverse_moment(2, "covariance");
  const double spread = second - square(inverse_moment(1, "covariance"));
  source_->covariance(matrix);
  std::vector<double> means(dimension());
  for (int j = 0; j < dimension(); ++j) means[j] = source_->mean(j);
  for (const double row : means) {
    for (const double column : means) {
      *matrix = second * *matrix + spread * (row * column);
      ++matrix;
    }
  }
}

ScaleProblem StudentizedDistribution::problem(int direction, int points, bool complement,
                                              const std::function<Estimate()>& at_origin) const {
  ScaleProblem problem{
      std::max(df_ / 2, std::numeric_limits<double>::min()), {}, direction, complement, {}};
  if (points > 0) {
    problem.jacobian_power = points * exponent();
  } else if (df_ < kFewDegrees) {
    problem.at_origin = at_origin();
  }
  return problem;
}

Estimate StudentizedDistribution::margin(int j, const Interval& interval, bool complement) const {
  const auto at = [&](Wide factor) {
    return source_->margin(j, interval.times(factor), complement);
  };
  if (interval.is_free()) return at(1);
  const int direction = interval.grows() ? 1 : interval.shrinks(is_signed()) ? -1 : 0;
  const ScaleProblem posed = problem(interval.is_point ? 0
                                     : complement      ? -direction
                                                       : direction,
                                     interval.is_point ? 1 : 0, complement, [&] { return at(0); });
  return ScaleIntegral::of_cheap(posed, kTightestIntegral,
                                 [&](Wide t) { return at(wide::exp(exponent() * t)); })
      .estimate();
}

// The law with independent coordinates shows where the nodes belong, and how many digits each
// needs. It answers the first events, as many as kMostNodesHeld allows and at least one.
std::vector<Estimate> StudentizedDistribution::integrals(std::span<const Event> events,
                                                         const Goal& goal, Work& work) const {
  const Event& first = events[0];
  const int direction = direction_of(*source_, first);
  const int points = first.point == Event::kAll ? dimension() : first.is_probability() ? 0 : 1;
  const double of_density = std::clamp(goal.wanted.relative, kTightestIntegral, kLoosestIntegral);
  const ScaleProblem of_model = problem(direction, points, first.complement, [&] {
    return independent_answer(*source_, first.times(0));
  });
  std::vector<ScaleIntegral> models;
  double wanted = kLoosestIntegral;
  double least = kLoosestIntegral;
  for (std::size_t held = 0; models.size() < events.size() && held < kMostNodesHeld;) {
    const Event& event = events[models.size()];
    models.push_back(ScaleIntegral::of_cheap(
        of_model, points > 0 ? of_density : relative_to(goal.wanted, 0), [&](Wide t) {
          return independent_answer(*source_, event.times(wide::exp(exponent() * t)));
        }));
    const double log_top =
        points > 0         ? kInfinity
        : first.complement ? models.back().estimate().log_top() + std::log(kUnionOverIndependent)
                           : 0;
    wanted = std::min(wanted, relative_to(goal.wanted, log_top));
    least = std::min(least, relative_to(goal.least, log_top));
    held += models.back().nodes().size();
  }
  const auto share = static_cast<double>(models.size()) / static_cast<double>(events.size());
  const double kept_for_others = (1 - share) * std::max(0.0, work.remaining());
  const auto remaining = [&] { return work.remaining() - (share < 1 ? kept_for_others : 0); };

  // Where the source is sampled, digits beyond the least accuracy are not worth their work at so
  // many nodes. A few integrals then take their nodes as they are, since noise averages out among
  // them.
  const bool is_noisy =
      is_sampled(*source_, goal.share(ScaleIntegral::kShareOfNodes), remaining() / kUsualNodes);
  if (is_noisy) wanted = least;
  const bool is_direct = is_noisy && models.size() < kFewestForNoisyCurve;
  Goal of_nodes = goal;
  of_nodes.wanted = {wanted};
  of_nodes.least = {least};
  of_nodes = of_nodes.share(ScaleIntegral::kShareOfNodes);
  const ScaleProblem posed = problem(direction, points, first.complement, [&] {
    constexpr double kShareOfOrigin = 0.1;
    return work.within(kShareOfOrigin * remaining(), [&](Work& part) {
      return source_->answer(first.times(0), of_nodes.share(kShareOfOrigin), part);
    });
  });
  std::vector<ScaleIntegral> sums;
  sums.reserve(models.size());
  for (const ScaleIntegral& model : models) {
    sums.push_back(ScaleIntegral::planned_like(model, posed, wanted, is_direct));
  }
  Curve curve(*source_, first, of_nodes);
  std::vector<std::size_t> unfinished(models.size());
  std::iota(unfinished.begin(), unfinished.end(), 0);
  for (int round = 0; round < kMostRounds && !unfinished.empty(); ++round) {
    std::vector<CurvePoint> open;
    std::vector<ScaleIntegral::Node*> nodes;
    for (const std::size_t i : unfinished) {
      const Wide offset = wide::log(events[i].factor / first.factor);
      for (ScaleIntegral::Node& node : sums[i].nodes()) {
        if (!node.is_open) continue;
        open.push_back({offset + exponent() * node.t, node.slack});
        nodes.push_back(&node);
      }
    }
    const double each = kShareOfRound * remaining() / static_cast<double>(open.size());
    if (!is_direct) curve.fit(open, each, work);
    const std::vector<Estimate> values = curve.at(open, each, work);
    for (std::size_t k = 0; k < nodes.size(); ++k) ScaleIntegral::supply(*nodes[k], values[k]);
    std::erase_if(unfinished, [&](std::size_t i) { return !sums[i].advance(wanted); });
    if (!(remaining() > 0)) break;
  }
  std::vector<Estimate> answers;
  answers.reserve(sums.size());
  for (const ScaleIntegral& sum : sums) answers.push_back(sum.estimate());
  return answers;
}

Estimate StudentizedDistribution::answer(const Event& event, const Goal& goal, Work& work) const {
  bool is_fixed = event.is_probability();  // no limit moves with S
  bool is_empty = false;
  for (int j = 0; j < dimension(); ++j) {
    const Interval interval = event.interval(j);
    const auto moves = [](Wide limit) { return limit != 0 && wide::isfinite(limit); };
    is_fixed = is_fixed && !moves(interval.lower) && !moves(interval.upper);
    const Wide lowest = is_signed() ? -kInfinity : 0;
    is_empty =
        is_empty || (interval.is_point ? interval.upper < lowest || wide::isinf(interval.upper)
                                       : interval.upper <= std::max(interval.lower, lowest));
  }
  if (is_fixed || is_empty) return source_->answer(event, goal, work);
  if (dimension() == 1 && source_->is_elementary()) {
    return margin(0, event.interval(0), event.complement);
  }
  return integrals({&event, 1}, goal, work)[0];
}

PartialAnswers StudentizedDistribution::batch(std::span<const Event> events, const Goal& goal,
                                              Work& work) const {
  const Event& first = events[0];
  const auto is_on_ray = [&](const Event& event) {
    return event.upper == first.upper && event.lower == first.lower &&
           event.factor / first.factor > 0;
  };
  if (source_->is_elementary() || !std::ranges::all_of(events, is_on_ray)) return {};
  std::vector<Estimate> answers;
  while (answers.size() < events.size()) {
    std::ranges::copy(integrals(events.subspan(answers.size()), goal, work),
                      std::back_inserter(answers));
  }
  return as_final(answers);
}

void StudentizedDistribution::draw(std::uint64_t seed, std::size_t n, double* out,
                                   Work& work) const {
  source_->draw(seed, n, out, work);
  const std::uint64_t own_seed = mix_bits(seed ^ kStreamOfScale);
  const double a = df_ / 2;
  for (std::size_t i = 0; i < n; ++i) {
    const double scale = std::pow(Random(branch_seed(own_seed, i)).gamma(a) / a, exponent());
    for (int j = 0; j < dimension(); ++j, ++out) *out = *out == 0 ? 0 : *out / scale;
  }
}

}  // namespace ncg
