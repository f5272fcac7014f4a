// A law in the user's units. The public functions are written once on this interface, and laws/
// holds its implementations. It never changes, so handles may share one.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "distribution/event.hpp"
#include "distribution/several.hpp"
#include "methods/chooser.hpp"
#include "model/parameters.hpp"

namespace ncg {

class Distribution;
class Level;
using SharedDistribution = std::shared_ptr<const Distribution>;

// What the user stated, and what was made of it.
struct Statement {
  Parameters given;
  std::optional<Parameters> mended{};  // where rounding in the matrices had to be mended
  double change = 0;                   // how far that moved them, on the correlation scale

  [[nodiscard]] const Parameters& effective() const { return mended ? *mended : given; }
};

// Where the logarithm of a quantile lies, and about how fast the Level's height grows with it.
struct QuantileBracket {
  Wide low = 0;
  Wide high = 0;
  Wide guess = 0;
  double slope = 1;
};

class Distribution {
 public:
  Distribution() = default;
  Distribution(const Distribution&) = delete;
  Distribution& operator=(const Distribution&) = delete;
  virtual ~Distribution() = default;

  // ---- What it is ----

  [[nodiscard]] virtual int dimension() const = 0;
  // For a studentised law or a law of sums, that of its source.
  [[nodiscard]] virtual const Statement& statement() const = 0;
  // Whether the matrices of the statement belong to its own coordinates.
  [[nodiscard]] virtual bool has_matrices() const { return true; }
  // Whether coordinates may be negative.
  [[nodiscard]] virtual bool is_signed() const { return false; }
  // Whether -X has the law of X.
  [[nodiscard]] virtual bool is_symmetric() const { return false; }
  // Whether its cdf has nothing like a corner.
  [[nodiscard]] virtual bool is_smooth() const = 0;
  // Whether an answer costs no more than the margins do, so that nothing is worth interpolating.
  [[nodiscard]] virtual bool is_elementary() const = 0;
  // Fewer points of a ray than this are better answered as a batch than interpolated.
  [[nodiscard]] virtual std::size_t fewest_for_curve() const { return 0; }
  // A scale of coordinate j, and whether X_i and X_j have one law once each is divided by its own.
  // The second may say no where it cannot tell.
  [[nodiscard]] virtual Wide unit(int j) const = 0;
  [[nodiscard]] virtual bool has_like_margins(int i, int j) const = 0;
  // The non-centrality of coordinate j, free of units; 0 if its margin is central.
  [[nodiscard]] virtual double noncentrality(int j) const = 0;
  [[nodiscard]] virtual double mean(int j) const = 0;
  virtual void covariance(double* matrix) const = 0;  // p x p

  // ---- Answers ----

  // For coordinate j alone, to nearly full precision.
  [[nodiscard]] virtual Estimate margin(int j, const Interval& interval, bool complement) const = 0;
  // An infinite density has an infinite value.
  [[nodiscard]] virtual Estimate answer(const Event& event, const Goal& goal, Work& work) const = 0;
  // The short cuts. The events of a batch differ only in their limits and factors, and `work` is
  // that of all of them together.
  [[nodiscard]] virtual PartialAnswers batch(std::span<const Event> /*events*/,
                                             const Goal& /*goal*/, Work& /*work*/) const {
    return {};
  }
  [[nodiscard]] virtual PartialAnswers entries(const Event& /*cdf*/, Entries /*kind*/,
                                               const Goal& /*goal*/, Work& /*work*/) const {
    return {};
  }
  // n draws of p doubles. Draw i depends on the seed and i alone.
  virtual void draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const = 0;

  // ---- Starts for searches ----

  // For the c with cdf(c scale) at the level, where a closed form gives one.
  [[nodiscard]] virtual std::optional<QuantileBracket> quantile_bracket(
      const Level& /*level*/, const double* /*scale*/) const {
    return std::nullopt;
  }
  // About the multiple of the non-centrality at which coordinate j exceeds x with the chance
  // Phi(z). Infinite if no multiple raises that chance.
  [[nodiscard]] virtual double multiple_for_power(int j, Wide x, double z) const = 0;

  // ---- Other laws ----

  // Of distinct coordinates; throws a Failure for any others.
  [[nodiscard]] virtual SharedDistribution marginal(std::span<const int> coordinates) const = 0;
  // Given X_coordinate = x. The default throws a Failure.
  [[nodiscard]] virtual SharedDistribution conditional(int coordinate, double x) const;
  // With ncp times `factor`. Only its answers are used.
  [[nodiscard]] virtual SharedDistribution with_scaled_noncentrality(double factor) const = 0;

  // ---- Methods ----

  // Those of its largest independent block, and a question in the body of that block. The chooser
  // is null where margins give every answer.
  struct Methods {
    const Chooser* chooser = nullptr;
    Question typical;
  };
  [[nodiscard]] virtual Methods methods() const = 0;
};

// The answer if the coordinates were independent.
Estimate independent_answer(const Distribution& distribution, const Event& event);
// The middle of Frechet's bounds on a probability, with their half-width as its error.
Estimate marginal_bounds(const Distribution& distribution, const Event& event);

// The method that serves a cdf in the body of the largest block.
MethodId serving_method(const Distribution& distribution, const Goal& goal, double budget);
// Whether that method is randomised.
bool is_sampled(const Distribution& distribution, const Goal& goal, double budget);
// Throws a Failure unless the number names a method that applies to the largest block.
MethodId applicable_method(const Distribution& distribution, int method);

}  // namespace ncg
