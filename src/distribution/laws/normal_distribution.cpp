#include "distribution/laws/normal_distribution.hpp"

#include <algorithm>
#include <utility>

#include "distribution/laws/centred_boxes.hpp"
#include "distribution/laws/standard_question.hpp"
#include "distribution/reduction/connected_law.hpp"
#include "draws/draws.hpp"
#include "model/blocks.hpp"
#include "model/normal_density.hpp"
#include "model/standard_form.hpp"
#include "support/failure.hpp"

namespace ncg {
namespace {

// The mass cut off is planned as this share of the tolerance, and the methods get the second.
constexpr double kShareOfCut = 1e-3;
constexpr double kShareOfBox = 0.98;
// Strong correlation makes a box far likelier than the product of its margins. The first guess is
// therefore no lower than the square of the least margin, times exp(-kRoomOfGuess).
constexpr double kRoomOfGuess = 20;
// A guess that proves too high is replaced this often.
constexpr int kMostGuesses = 4;
// Boxes that need a longer reach do not share a law with others.
constexpr double kLongestSharedReach = 40;

// All that does not depend on the mean.
struct Centred {
  Statement statement;
  Law law;  // central, with one degree of freedom
  std::unique_ptr<const ReducedLaw> reduced;
  std::vector<Wide> deviations;
  std::vector<int> first_copies;
  bool has_copies = false;
  NormalDensity density;
};

class NormalDistribution final : public Distribution {
 public:
  NormalDistribution(std::shared_ptr<const Centred> centred, std::vector<double> mean)
      : centred_(std::move(centred)), mean_(std::move(mean)) {}

  [[nodiscard]] int dimension() const override { return static_cast<int>(mean_.size()); }
  [[nodiscard]] const Statement& statement() const override { return centred_->statement; }
  [[nodiscard]] bool is_signed() const override { return true; }
  [[nodiscard]] bool is_symmetric() const override {
    return std::ranges::all_of(mean_, [](double mean) { return mean == 0; });
  }
  [[nodiscard]] bool is_smooth() const override { return centred_->reduced->is_smooth(); }
  [[nodiscard]] bool is_elementary() const override {
    return centred_->reduced->largest_block() == nullptr && !centred_->has_copies;
  }
  [[nodiscard]] Wide unit(int j) const override { return centred_->deviations[j]; }
  [[nodiscard]] bool has_like_margins(int i, int j) const override {
    return mean_[i] / unit(i) == mean_[j] / unit(j);
  }
  [[nodiscard]] double noncentrality(int j) const override {
    return static_cast<double>(square(mean_[j] / unit(j)) / 2);
  }
  [[nodiscard]] double mean(int j) const override { return mean_[j]; }
  void covariance(double* matrix) const override {
    const std::vector<double> sigma = sigma_matrix(statement().effective());
    const auto p = static_cast<std::size_t>(dimension());
    for (std::size_t i = 0; i < p; ++i) {
      for (std::size_t j = 0; j < p; ++j) *matrix++ = sigma[std::min(i, j) * p + std::max(i, j)];
    }
  }

  [[nodiscard]] Estimate margin(int j, const Interval& interval, bool complement) const override {
    const Estimate standard = normal_margin(standardised(j, interval), complement);
    return interval.is_point ? standard * per_unit(unit(j)) : standard;
  }

  [[nodiscard]] Estimate answer(const Event& event, const Goal& goal, Work& work) const override {
    if (is_elementary()) {
      work.charge(kCostOfMargin * dimension());
      return independent_answer(*this, event);
    }
    if (event.point == Event::kAll) return density(event, work);
    const std::optional<NormalBox> box = box_of(event);
    if (!box) return {event.complement ? 1.0 : 0.0};
    Estimate best =
        event.is_probability() ? marginal_bounds(*this, event) : derivative_bound(event);
    double log_guess = first_guess(*box, event.complement);
    for (int count = 0; count < kMostGuesses && !goal.wanted.met_by(best); ++count) {
      const auto posed = centred({&*box, 1}, event.complement, reach(goal, log_guess));
      if (!posed) break;
      const Estimate factor =
          event.is_probability() ? kOne : jacobian(posed->questions[0], event.point);
      const Estimate cut =
          posed->cut * (event.is_probability() ? kOne : per_unit(unit(event.point)));
      const Goal share = goal.share(kShareOfBox).before_factor(factor.log());
      const Estimate found =
          shifted_law(posed->centres)->answer(posed->questions[0], share, work) * factor;
      best = found.log_scale_error > 0 ? found + cut : sharper(found + cut, best);
      if (cut.log_error() < std::max(found.log_error(), goal.wanted.log_allowed(found.log())) - 3)
        break;
      log_guess = found.value > found.error ? found.log() : 4 * log_guess - kRoomOfGuess;
    }
    return best;
  }

  // Boxes with common centres share one law. Those with other centres have no short cut.
  [[nodiscard]] PartialAnswers batch(std::span<const Event> events, const Goal& goal,
                                     Work& work) const override {
    if (is_elementary() || !events[0].is_probability()) return {};
    const bool complement = events[0].complement;
    std::vector<NormalBox> boxes;
    std::vector<std::size_t> places;
    double longest = 0;
    for (std::size_t i = 0; i < events.size(); ++i) {
      std::optional<NormalBox> box = box_of(events[i]);
      const double needed =
          box ? reach(goal.share(events[i].slack), first_guess(*box, complement)) : kInfinity;
      if (!(needed < kLongestSharedReach)) continue;
      longest = std::max(longest, needed);
      boxes.push_back(std::move(*box));
      places.push_back(i);
    }
    const auto posed = boxes.size() > 1 ? centred(boxes, complement, longest) : std::nullopt;
    if (!posed) return {};
    const auto law = shifted_law(posed->centres);
    const Goal share = goal.share(kShareOfBox);
    const std::vector<Estimate> found = completed(
        law->batch(posed->questions, share, work), boxes.size(), work,
        [&](std::size_t k, Work& part) {
          return law->answer(posed->questions[k], share.share(events[places[k]].slack), part);
        });
    PartialAnswers answers(events.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
      answers[places[k]] = with_cut(found[k], posed->cut, goal.share(events[places[k]].slack));
    }
    return answers;
  }

  [[nodiscard]] PartialAnswers entries(const Event& cdf, Entries kind, const Goal& goal,
                                       Work& work) const override {
    const std::optional<NormalBox> box = box_of(cdf);
    if (is_elementary() || centred_->has_copies || !box) return {};
    // An entry may be as small as the least likely exceedance.
    double log_guess = first_guess(*box, false);
    for (const Interval& interval : *box) {
      if (!interval.is_free())
        log_guess = std::min(log_guess, normal_margin(interval, true).log() - kRoomOfGuess);
    }
    const auto posed =
        centred({&*box, 1}, cdf.complement, std::min(reach(goal, log_guess), kLongestSharedReach));
    if (!posed) return {};
    const Question& question = posed->questions[0];
    // Only relative accuracy survives the change of units of a derivative.
    const Goal share =
        goal.share(kShareOfBox).before_factor(kind == Entries::gradient ? kInfinity : 0);
    PartialAnswers answers = shifted_law(posed->centres)->entries(question, kind, share, work);
    for (int k = 0; k < std::ssize(answers); ++k) {
      const bool is_derivative = kind == Entries::gradient;
      if (!answers[k].is_final || (is_derivative && is_free(question.conditions[k]))) {
        answers[k] = {};
      } else if (is_derivative) {
        answers[k] = with_cut(answers[k].estimate * jacobian(question, k),
                              posed->cut * per_unit(unit(k)), goal);
      } else {
        answers[k] = with_cut(answers[k].estimate, posed->cut, goal);
      }
    }
    return answers;
  }

  void draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const override {
    draw_normal(centred_->law, seed, n, out, work);
    for (std::size_t i = 0; i < n; ++i) {
      for (int j = 0; j < dimension(); ++j, ++out)
        *out = static_cast<double>(mean_[j] + unit(j) * *out);
    }
  }

  // The mean grows as the root of the multiple.
  [[nodiscard]] double multiple_for_power(int j, Wide x, double z) const override {
    constexpr Wide kSmallestShift = 0.3;  // in deviations
    const Wide shift = std::max(x / unit(j) + z, kSmallestShift);
    return mean_[j] > 0 ? static_cast<double>(square(shift * unit(j) / mean_[j])) : kInfinity;
  }

  [[nodiscard]] SharedDistribution marginal(std::span<const int> coordinates) const override {
    return normal_distribution(ncg::marginal(statement().effective(), coordinates));
  }
  [[nodiscard]] SharedDistribution conditional(int coordinate, double x) const override {
    return normal_distribution(ncg::conditional(statement().effective(), coordinate, x));
  }
  [[nodiscard]] SharedDistribution with_scaled_noncentrality(double factor) const override {
    std::vector<double> scaled = mean_;
    for (double& mean : scaled) mean *= std::sqrt(factor);
    return std::make_shared<NormalDistribution>(centred_, std::move(scaled));
  }
  [[nodiscard]] Methods methods() const override {
    const ConnectedLaw* block = centred_->reduced->largest_block();
    return block != nullptr ? Methods{&block->chooser(), block->typical_question()} : Methods{};
  }

 private:
  [[nodiscard]] Interval standardised(int j, const Interval& interval) const {
    return {(interval.lower - mean_[j]) / unit(j), (interval.upper - mean_[j]) / unit(j),
            interval.width / unit(j), interval.is_point};
  }

  // The limits of copies of a coordinate move to the first of them. Nothing if the box is empty.
  [[nodiscard]] std::optional<NormalBox> box_of(const Event& event) const {
    NormalBox box(dimension());
    for (int j = 0; j < dimension(); ++j) {
      Interval own = standardised(j, event.interval(j));
      if (own.is_point ? wide::isinf(own.upper) : !(own.width > 0 && own.upper > -kInfinity))
        return std::nullopt;
      const int first = centred_->first_copies[j];
      if (first == j || !event.is_probability()) {
        box[j] = own;
        continue;
      }
      if (centred_->law.correlation(j, first).real() < 0) own = {-own.upper, -own.lower, own.width};
      Interval& merged = box[first];
      if (own.lower <= merged.lower && own.upper >= merged.upper) continue;
      merged = {std::max(own.lower, merged.lower), std::min(own.upper, merged.upper)};
      merged.width = merged.upper - merged.lower;
      if (!(merged.width > 0)) return std::nullopt;
    }
    return box;
  }

  // About the logarithm of the answer, on the low side.
  static double first_guess(const NormalBox& box, bool complement) {
    double product = 0;
    double least = 0;
    double largest = -kInfinity;
    for (const Interval& interval : box) {
      if (complement) {
        // A tail beyond z is above exp(-(z + 1)^2 / 2 - 1), and copies may have given a lower
        // limit.
        const Wide z = std::max(Wide{0}, std::min(interval.upper, -interval.lower));
        largest = std::max(largest, static_cast<double>(-square(z + 1) / 2 - 1));
      } else {
        const double log_margin = normal_margin(interval, false).log();
        product += log_margin;
        least = std::min(least, log_margin);
      }
    }
    return complement ? largest : std::max(product, 2 * least - kRoomOfGuess);
  }

  [[nodiscard]] double reach(const Goal& goal, double log_guess) const {
    const double log_allowed =
        std::clamp(goal.wanted.log_allowed(log_guess), log_guess + std::log(kEpsilon), log_guess);
    return reach_for(log_allowed + std::log(kShareOfCut), dimension());
  }

  // It is final if the mass cut off is no more than a small part of its error, or of the tolerance.
  static PartialAnswer with_cut(const Estimate& found, const Estimate& cut, const Goal& goal) {
    return {found + cut, cut.log_error() + 3 <
                             std::max(found.log_error(), goal.wanted.log_allowed(found.log()))};
  }

  // dX_j / dZ_j at the upper limit.
  [[nodiscard]] Estimate jacobian(const Question& question, int j) const {
    const double half_width = std::sqrt(2 * question.conditions[j].upper);
    return Estimate{half_width, 2 * kEpsilon * half_width, 0} * per_unit(unit(j));
  }

  // A derivative of the cdf is at most the margin's density.
  [[nodiscard]] Estimate derivative_bound(const Event& event) const {
    return margin(event.point, event.interval(event.point), false) * Estimate{0.5, 0.5, 0};
  }

  // The law of (u - c)^2 / 2.
  [[nodiscard]] std::shared_ptr<const ReducedLaw> shifted_law(
      const std::vector<double>& centres) const {
    if (std::ranges::all_of(centres, [](double centre) { return centre == 0; })) {
      return {centred_, centred_->reduced.get()};
    }
    Law law = centred_->law;
    law.means = Matrix<Complex>(dimension(), 1);
    for (int j = 0; j < dimension(); ++j) law.means(j, 0) = -centres[j] / std::numbers::sqrt2;
    return reduce(law);
  }

  [[nodiscard]] Estimate density(const Event& event, Work& work) const {
    if (centred_->reduced->is_singular()) {
      throw Failure(Status::unsupported,
                    "sigma is singular, so the law has no density; the cdf, its gradient and the "
                    "density of a non-singular margin are available");
    }
    std::vector<Wide> point(dimension());
    Wide log_units = 0;
    for (int j = 0; j < dimension(); ++j) {
      point[j] = standardised(j, event.interval(j)).upper;
      if (wide::isinf(point[j])) return {};
      log_units += wide::log(unit(j));
    }
    return centred_->density.at(centred_->law, point, work) *
           Estimate{1, 0, static_cast<double>(-log_units)};
  }

  std::shared_ptr<const Centred> centred_;
  std::vector<double> mean_;
};

}  // namespace

SharedDistribution normal_distribution(Parameters parameters) {
  // A normal mean is only a shift, so it is kept out of the law and of its limit on ncp.
  std::vector<double> mean = std::exchange(parameters.means, {});
  const int columns = std::exchange(parameters.columns, 0);
  StandardForm form = standard_form(parameters, Admissibility::assume);
  auto centred = std::make_shared<Centred>();
  centred->statement = {std::move(parameters), std::move(form.mended), form.change};
  Statement& statement = centred->statement;
  for (Parameters* stated : {&statement.given, statement.mended ? &*statement.mended : nullptr}) {
    if (stated == nullptr) continue;
    stated->means = mean;
    stated->columns = columns;
  }
  centred->law = std::move(form.law);
  centred->reduced = reduce(centred->law);
  centred->first_copies = first_copies(centred->law);
  for (int j = 0; j < statement.given.p; ++j) {
    centred->deviations.push_back(wide::sqrt(Wide{statement.effective().sigma_at(j, j).real()}));
    if (centred->first_copies[j] != j) centred->has_copies = true;
  }
  mean.resize(statement.given.p);
  return std::make_shared<NormalDistribution>(std::move(centred), std::move(mean));
}

}  // namespace ncg
