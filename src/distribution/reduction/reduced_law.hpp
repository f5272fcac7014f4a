// A standard law, reduced exactly to the parts that need a method.
//
// The reduction is a tree. A law is a product of independent blocks with repeated coordinates
// merged (product_law.cpp); a block is one coordinate, or a connected law with its methods
// (connected_law.cpp). A question that leaves coordinates of a connected law free reduces its
// margin in turn.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "distribution/several.hpp"
#include "methods/goal.hpp"
#include "model/law.hpp"
#include "model/question.hpp"

namespace ncg {

class ConnectedLaw;

// Its questions are in standard units. They may leave coordinates free, and have limits of any
// size.
class ReducedLaw {
 public:
  ReducedLaw() = default;
  ReducedLaw(const ReducedLaw&) = delete;
  ReducedLaw& operator=(const ReducedLaw&) = delete;
  virtual ~ReducedLaw() = default;

  [[nodiscard]] virtual int dimension() const = 0;
  // The smallest variance of a coordinate given earlier ones.
  [[nodiscard]] virtual double thinnest() const = 0;
  [[nodiscard]] bool is_singular() const { return thinnest() == 0; }
  // Whether it is far enough from singular that its cdf has nothing like a corner.
  [[nodiscard]] bool is_smooth() const {
    constexpr double kSmoothVariance = 0.01;  // rounds a corner over a tenth of a deviation
    return thinnest() > kSmoothVariance;
  }
  // Null if no coordinates depend on one another but as copies.
  [[nodiscard]] virtual const ConnectedLaw* largest_block() const = 0;

  [[nodiscard]] virtual Estimate answer(const Question& question, const Goal& goal,
                                        Work& work) const = 0;
  // The short cuts. A batch has the same kinds of condition throughout, and `work` is that of all
  // its questions together.
  [[nodiscard]] virtual PartialAnswers batch(std::span<const Question> /*questions*/,
                                             const Goal& /*goal*/, Work& /*work*/) const {
    return {};
  }
  [[nodiscard]] virtual PartialAnswers entries(const Question& /*question*/, Entries /*kind*/,
                                               const Goal& /*goal*/, Work& /*work*/) const {
    return {};
  }

  // The law with Delta times `factor`.
  [[nodiscard]] virtual std::unique_ptr<const ReducedLaw> with_scaled_noncentrality(
      double factor) const = 0;
  // Writes draw i to the p doubles at out + i * stride.
  virtual void draw(std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
                    Work& work) const = 0;
};

// A coordinate's Delta_jj straight from the input, for when it is a block by itself.
struct InputMargin {
  double noncentrality;
  bool is_rounded;  // whether the change of units rounds it and the limits
};

std::unique_ptr<const ReducedLaw> reduce(const Law& law, std::span<const InputMargin> margins = {});

// The answer for two independent sets of coordinates together. A complement is a sum of positive
// terms, so that it keeps its relative accuracy.
inline Estimate joined(const Estimate& a, const Estimate& b, bool complement) {
  return complement ? a + b * (Estimate{1, 0, 0} - a) : a * b;
}

inline bool same_kinds(const Question& a, const Question& b) {
  return a.complement == b.complement &&
         std::ranges::equal(a.conditions, b.conditions, {}, &Condition::kind, &Condition::kind);
}

// The question that entry k of a cdf question's gradient or prefixes stands for.
Question entry_question(Question question, Entries kind, int k);

}  // namespace ncg
