// Quantiles: from the margins, through the law with independent coordinates, to the law itself.
#include <algorithm>
#include <limits>

#include "distribution/level.hpp"
#include "special/normal.hpp"

namespace ncg {
namespace {

// The independent law is only a start, which correlation puts about kCorrelationShift off anyway.
constexpr double kStartTolerance = 2e-3;
constexpr double kCorrelationShift = 0.1;
// Points, order and tilt of a randomised rule are fixed once the level is known this well.
constexpr double kLevelErrorForRay = 0.02;
// A search evaluates the fixed rule some five times.
constexpr double kBudgetShareOfRay = 0.15;
// This near, a double's expm1 errs by a small part of a rounding of the factor, and is far faster.
constexpr double kNearOrigin = 0.125;

const Wide kLogSmallest = std::log(Wide{std::numeric_limits<double>::denorm_min()});
const Wide kLogLargest = std::log(Wide{std::numeric_limits<double>::max()}) - 1e-9L;

class QuantileSearch {
 public:
  QuantileSearch(const Call& call, const std::vector<double>& scale, const Level& level)
      : call_(&call), law_(&call.distribution.law()), scale_(&scale), level_(level) {}

  Result run(Work& work) {
    const Wide log_guess = marginal_guess();
    const Wide log_origin = std::clamp(log_guess, kLogSmallest / 2, kLogLargest / 2);
    origin_ = static_cast<double>(std::exp(log_origin));
    RootSearch search = bracketed(std::log(Wide{origin_}), log_guess);
    if (const auto outside = beyond_doubles(search, work)) return *outside;
    if (law_->dimension() > 1) start_from_independence(search);
    search.function = [&](double at, double error) { return sample(at, error, work); };
    search.tolerance = [&](double at) { return log_tolerance(call_->settings, factor(at)); };
    if (const Method* method = randomised_method(search, work)) fix_rule(*method, search, work);
    return root_result(origin_, find_root(search));
  }

 private:
  [[nodiscard]] Wide wide_factor(double at) const {
    return origin_ * (std::abs(at) < kNearOrigin ? 1 + Wide{std::expm1(at)} : std::exp(Wide{at}));
  }
  [[nodiscard]] double factor(double at) const { return static_cast<double>(wide_factor(at)); }
  [[nodiscard]] Request cdf_at(double at) const {
    return cdf_request(call_->distribution, scale_->data(), wide_factor(at));
  }
  [[nodiscard]] Sample sample(double at, double error, Work& work) const {
    return level_.sample(*law_, cdf_at(at), call_->settings, error, work);
  }

  // The largest log c at which some coordinate's standard limit has the logarithm log_limit(y).
  template <class LogLimit>
  [[nodiscard]] Wide largest_log_factor(const LogLimit& log_limit) const {
    double largest = -kInfinity;
    for (int j = 0; j < law_->dimension(); ++j) {
      const double log_unit =
          std::log(call_->distribution.parameters().sigma_at(j, j).real()) - std::log((*scale_)[j]);
      largest = std::max(largest, log_limit(law_->margins().noncentrality[j]) + log_unit);
    }
    return largest + std::log(call_->distribution.parameters().multiple());
  }

  // G_alpha(x, y) <= x^alpha / Gamma(alpha + 1), and Gamma(a + 1) >= (a / e)^a.
  [[nodiscard]] double log_limit_below(double log_cdf) const {
    const double alpha = law_->margins().alpha;
    return log_cdf / alpha + std::log(std::max(alpha, 1.0)) - 1;
  }

  // Wilson and Hilferty's cube root, on the gamma law with the same mean and variance.
  [[nodiscard]] Wide marginal_guess() {
    const double alpha = law_->margins().alpha;
    const double p = law_->dimension();
    const double log_cdf = level_.log_cdf() / p;
    const double z = log_cdf < -1 ? normal_quantile(std::max(std::exp(log_cdf), 1e-300))
                                  : -normal_quantile(std::max(-std::expm1(log_cdf), 1e-300));
    return largest_log_factor([&](double y) {
      const double shape = square(alpha + y) / (alpha + 2 * y);
      slope_ =
          std::max(slope_, std::sqrt(shape) * (1 + std::abs(z)) / (1 - std::min(0.0, log_cdf)));
      const double root = 1 - 1 / (9 * shape) + z / (3 * std::sqrt(shape));
      const double cube = root > 0 ? std::log(alpha + y) + 3 * std::log(root) : -kInfinity;
      return std::max(cube, log_limit_below(log_cdf));
    });
  }

  // The cdf is at most each margin's, and the sf at most the sum of theirs.
  [[nodiscard]] RootSearch bracketed(Wide log_origin, Wide log_guess) {
    const double alpha = law_->margins().alpha;
    const double low_distance = std::sqrt(-level_.log_cdf());
    const double high_distance = std::sqrt(std::log(law_->dimension()) - level_.log_sf());
    const Wide low = largest_log_factor([&](double y) {
      const double root = std::max(0.0, std::sqrt(alpha + y) - low_distance);
      return std::max(2 * std::log(root), log_limit_below(level_.log_cdf()));
    });
    const Wide high = largest_log_factor(
        [&](double y) { return 2 * std::log(std::sqrt(alpha + y) + high_distance); });
    constexpr double kRoom = 1e-6;  // for the rounding of these bounds
    may_underflow_ = low < kLogSmallest;
    may_overflow_ = high > kLogLargest;
    RootSearch search;
    search.low =
        static_cast<double>(std::clamp(low - kRoom, kLogSmallest, kLogLargest) - log_origin);
    search.high =
        static_cast<double>(std::clamp(high + kRoom, kLogSmallest, kLogLargest) - log_origin);
    search.start = static_cast<double>(log_guess - log_origin);
    search.slope = slope_;
    search.distance = kCorrelationShift;
    search.is_smooth = law_->is_smooth();
    return search;
  }

  [[nodiscard]] std::optional<Result> beyond_doubles(const RootSearch& search, Work& work) const {
    constexpr double kSignOnly = 1e-6;
    if (may_underflow_ && sample(search.low, kSignOnly, work).value > 0) {
      return Result{0, 2 * std::numeric_limits<double>::denorm_min()};
    }
    if (may_overflow_ && sample(search.high, kSignOnly, work).value < 0) {
      return Result{kInfinity, kInfinity};
    }
    return std::nullopt;
  }

  // Gives the search the root and the derivative of the law with independent coordinates.
  void start_from_independence(RootSearch& search) const {
    const Margins& margins = law_->margins();
    RootSearch rough = search;
    rough.tolerance = [&](double /*at*/) { return kStartTolerance / search.slope; };
    rough.function = [&](double at, double /*error*/) {
      const Request request = level_.request(cdf_at(at));
      const Question& question = request.question;
      Estimate total = question.complement ? Estimate{} : kOne;
      Estimate margin;
      for (int j = 0; j < question.dimension(); ++j) {
        const Condition& c = question.conditions[j];
        if (j == 0 || c != question.conditions[j - 1] ||
            margins.noncentrality[j] != margins.noncentrality[j - 1]) {
          margin = question.complement ? margins.exceedance(j, c.upper) : margins.answer(j, c);
        }
        total = joined(total, margin, question.complement);
      }
      return level_.excess(request.completed(total));
    };
    const Root root = find_root(rough);
    search.start = root.at;
    search.slope = root.slope;
  }

  [[nodiscard]] Goal final_goal(const RootSearch& search) const {
    constexpr double kShare = 0.4;  // the slope's own error takes some of the tolerance
    return level_.goal(call_->settings, kShare * search.tolerance(search.start) * search.slope);
  }

  // The randomised method, if it is the one that would give the final samples.
  [[nodiscard]] const Method* randomised_method(const RootSearch& search, const Work& work) const {
    const Block* block = law_->sole_block();
    const Request request = level_.request(cdf_at(search.start));
    if (block == nullptr || !block->is_plain(request.question)) return nullptr;
    const Chooser::Choice choice =
        block->methods()->choose(request.question, final_goal(search), work);
    return choice.id == MethodId::qmc ? choice.method : nullptr;
  }

  // Replaces the search's function by one rule with fixed points.
  void fix_rule(const Method& method, RootSearch& search, Work& work) const {
    RootSearch rough = search;
    rough.tolerance = [&](double /*at*/) { return kLevelErrorForRay / search.slope; };
    rough.function = [&](double at, double /*error*/) {
      return sample(at, kLevelErrorForRay / 4, work);
    };
    const Root near = find_root(rough);
    search.start = near.at;
    search.slope = near.slope;
    search.distance = kLevelErrorForRay;
    auto request = std::make_shared<const Request>(level_.request(cdf_at(near.at)));
    if (!law_->sole_block()->is_plain(request->question)) return;
    const Goal goal = final_goal(search);
    const double share = std::min(kBudgetShareOfRay, goal.effort / 2);
    const Ray ray = work.within(share * work.remaining(), [&](Work& part) {
      return method.ray(request->question, goal.wanted, part);
    });
    if (!ray) return;
    search.is_smooth = false;
    search.function = [this, ray, request, centre = near.at, &work](double at, double /*error*/) {
      return work.remaining() > 0 ? level_.excess(ray(std::exp(at - centre), work)) : Sample{};
    };
  }

  const Call* call_;
  const ReducedLaw* law_;
  const std::vector<double>* scale_;
  Level level_;
  double origin_ = 1;  // the root is sought as origin_ exp(at), which keeps `at` small
  double slope_ = 0;
  bool may_underflow_ = false;
  bool may_overflow_ = false;
};

std::vector<double> checked_scale(const double* scale, int p) {
  if (scale == nullptr) return std::vector<double>(p, 1);
  for (int j = 0; j < p; ++j) {
    if (scale[j] > 0 && std::isfinite(scale[j])) continue;
    throw Failure(Status::invalid_argument, "scale[" + std::to_string(j) + "] = " +
                                                shown(scale[j]) + " must be positive and finite");
  }
  return {scale, scale + p};
}

}  // namespace

void quantile(const Call& call, const double* probability, Tail tail, const double* scale) {
  const std::vector<double> direction = checked_scale(scale, call.distribution.dimension());
  PointLoop points(call.settings, call.n, 1, call.outputs);
  points.run(0, call.n, [&](std::size_t i, Work& work) {
    const double level = probability[i];
    check_probability(level, "probability");
    if (level == 0 || level == 1) {
      return points.store(i, 0, {(level == 0) == (tail == Tail::lower) ? 0 : kInfinity, 0});
    }
    points.store(i, 0, QuantileSearch(call, direction, Level(level, tail)).run(work));
  });
  points.finish();
}

}  // namespace ncg
