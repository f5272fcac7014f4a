#include "methods/fourier/fourier.hpp"

#include <algorithm>

#include "methods/fourier/inversion.hpp"
#include "model/definiteness.hpp"
#include "model/margins.hpp"
#include "model/sensitivity.hpp"
#include "model/wide_factor.hpp"
#include "special/noncentral_gamma.hpp"

namespace ncg {
namespace fourier {
namespace {

// A smaller conditional variance would be lost in the rounding of the factor.
constexpr double kLeastVariance = 256 * kWideEpsilon;
// The barrier that took the least work on thin laws with p = 3 and 4.
constexpr double kExtraShape = 3;
constexpr double kStiffness = 3.5;
// The frequencies that matter reach this many units along each axis of the frame.
constexpr double kTypicalFrequency = 2;
constexpr double kUsualSearchCost = 4e5;
constexpr double kLoosestRelative = 0.07;
// A complement is found by subtraction, which is of no use for a smaller one.
constexpr double kLeastComplement = 0.01;
// The share of the tolerance for the lattice; the rest is for the rounding of R and of the tilt.
constexpr double kLatticeShare = 0.8;

// One question, brought to its saddle point.
template <class T>
class Problem {
 public:
  // The search ends early once Chernoff's bound meets the accuracy.
  Problem(const Law& law, Question question, const Accuracy& accuracy, Work& work)
      : law_(&law),
        question_(std::move(question)),
        thinnest_(thinnest_variance(law)),
        contour_(untilted(), law.alpha, question_) {
    const Barrier barrier{law.alpha + kExtraShape, kStiffness};
    const auto is_negligible = [&](const Contour<T>& at) {
      return at.log_chernoff() < accuracy.log_absolute && accuracy.met_by(bound());
    };
    if (!contour_.descend(barrier, is_negligible, work) || accuracy.met_by(bound())) return;
    Contour<T> saddle = contour_;
    const auto never = [](const Contour<T>&) { return false; };
    saddle.descend({law.alpha}, never, work);
    inversion_.emplace(contour_, law.alpha,
                       static_cast<double>(contour_.log_factor() - saddle.log_factor()));
    log_scale_ = static_cast<double>(contour_.log_factor() + contour_.log_volume());
  }

  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem() = default;

  static Plan plan(const std::shared_ptr<const Problem>& problem, const Accuracy& accuracy) {
    const Estimate bound = problem->bound();
    if (accuracy.met_by(bound) || !problem->inversion_) {
      return {accuracy.met_by(bound) ? 0 : kInfinity, [bound](Work&) { return bound; }};
    }
    const double log_guess = problem->log_scale_ + problem->inversion_->log_guess();
    const double allowed = std::max(std::exp(accuracy.log_allowed(log_guess) - log_guess),
                                    std::max(accuracy.relative, accuracy.far_nats(log_guess)));
    const double rounding = problem->rounding_nats(log_guess, kTypicalFrequency);
    const double relative =
        std::min(kLoosestRelative, std::max(kLatticeShare * allowed - rounding, rounding / 4));
    return {rounding < allowed ? problem->inversion_->cost(relative) : kInfinity,
            [problem, relative](Work& work) { return problem->solve(relative, work); }};
  }

 private:
  [[nodiscard]] Estimate solve(double relative, Work& work) const {
    Estimate found = inversion_ ? inversion_->run(relative, work) : Estimate::unknown();
    if (std::isinf(found.error)) return bound();
    found.log_scale = log_scale_;
    return with_log_error(found, rounding_nats(found.log(), kTypicalFrequency));
  }

  TiltedRows<T> untilted() {
    const Law& law = *law_;
    const int p = law.dimension();
    const WideFactor<T> factor = wide_factor<T>(law, kLeastVariance, p).value();
    misfit_ = law.wide_rounding() + p * (kWideEpsilon + factor.misfit);
    TiltedRows<T> rows{p, factor.rows.columns(), law.rank()};
    for (int j = 0; j < p; ++j) {
      std::copy_n(&factor.rows(j, 0), rows.rank, rows.rows[j].begin());
      for (int c = 0; c < rows.columns; ++c) {
        if constexpr (std::is_same_v<T, Wide>) {
          rows.means[j][c] = law.means(j, c).real();
        } else {
          rows.means[j][c] = law.means(j, c);
        }
      }
    }
    return rows;
  }

  // The logarithm of (2.2) moves with R by the mean of |T Z|^2, less alpha tr T. That holds for a
  // singular R too, but overstates the effect on a lower tail.
  [[nodiscard]] double rounding_nats(double log_value, double frequency) const {
    const TiltedRows<T>& rows = contour_.law();
    Wide score = 0;
    for (int j = 0; j < rows.p; ++j) {
      Wide tilt = wide::abs(contour_.tilt(j));
      for (int axis = j; axis < rows.p; ++axis) {
        tilt += frequency * wide::abs(contour_.frame()[axis][j]);
      }
      const Wide mean = (law_->alpha + frequency) * rows.variance(j) + rows.noncentrality(j);
      score += tilt * (law_->alpha + tilt * mean);
    }
    auto effect = static_cast<double>(misfit_ * score);
    if (thinnest_ > 0) {
      effect = std::min(effect, relative_effect_of_misfit(*law_, question_, log_value, misfit_,
                                                          thinnest_ / rows.p));
    }
    return effect + contour_.log_rounding();
  }

  // Chernoff's bound, times the tilted margin's density if one is asked for.
  [[nodiscard]] Estimate bound() const {
    if (question_.count(Condition::Kind::density) > 1) return Estimate::unknown();
    Wide log_top = contour_.log_chernoff();
    for (int j = 0; j < law_->dimension(); ++j) {
      if (!question_.conditions[j].is_density()) continue;
      const Wide scale = contour_.law().variance(j);
      const auto x = static_cast<double>(question_.conditions[j].upper / scale);
      const auto y = static_cast<double>(contour_.law().noncentrality(j) / scale);
      if (!std::isnormal(x) || !std::isfinite(y)) return Estimate::unknown();
      log_top += gamma_density(law_->alpha, x, y).log_top() - wide::log(scale);
    }
    const auto top = static_cast<double>(log_top);
    if (!std::isfinite(top)) return Estimate::unknown();
    const Estimate widened = with_log_error({0.5, 0.5, top}, rounding_nats(top, 0));
    return std::isinf(widened.error) ? Estimate::unknown() : Estimate{0.5, 0.5, widened.log_top()};
  }

  const Law* law_;
  Question question_;
  double thinnest_;
  double misfit_ = 0;  // of the factor to the exact R, in the Frobenius norm
  Contour<T> contour_;
  std::optional<Inversion> inversion_;
  double log_scale_ = 0;
};

class Fourier final : public Method {
 public:
  explicit Fourier(std::shared_ptr<const Law> law) : law_(std::move(law)) {}

  [[nodiscard]] Plan plan(const Question& question, const Accuracy& accuracy) const override {
    if (!question.complement) {
      return {kUsualSearchCost, {}, [this, &question, accuracy](Work& work) {
                return search(question, accuracy, work);
              }};
    }
    const double log_least = log_largest_exceedance(*law_, question);
    if (log_least < std::log(kLeastComplement)) return {};
    return {kUsualSearchCost, {}, [this, &question, accuracy, log_least](Work& work) {
              return search_complement(question, accuracy, log_least, work);
            }};
  }

 private:
  [[nodiscard]] Plans search_complement(const Question& question, const Accuracy& accuracy,
                                        double log_least, Work& work) const {
    const Plans of_cdf = search({question.conditions}, {0, accuracy.log_allowed(log_least)}, work);
    return [of_cdf, log_least](const Accuracy& target) {
      Plan cdf = of_cdf({0, target.log_allowed(log_least)});
      return Plan{cdf.cost, [run = std::move(cdf.run)](Work& part) {
                    return Estimate{1, 0, 0} - run(part);
                  }};
    };
  }

  [[nodiscard]] Plans search(const Question& question, const Accuracy& accuracy, Work& work) const {
    return law_->is_complex() ? search_as<WideComplex>(question, accuracy, work)
                              : search_as<Wide>(question, accuracy, work);
  }

  template <class T>
  [[nodiscard]] Plans search_as(const Question& question, const Accuracy& accuracy,
                                Work& work) const {
    const auto problem = std::make_shared<const Problem<T>>(*law_, question, accuracy, work);
    return [problem](const Accuracy& target) { return Problem<T>::plan(problem, target); };
  }

  std::shared_ptr<const Law> law_;
};

}  // namespace
}  // namespace fourier

std::unique_ptr<Method> make_fourier(std::shared_ptr<const Law> law) {
  if (law->dimension() > fourier::kMaxDimension) return nullptr;
  return std::make_unique<fourier::Fourier>(std::move(law));
}

}  // namespace ncg
