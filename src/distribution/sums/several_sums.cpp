#include "distribution/sums/several_sums.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "distribution/reduction/reduced_law.hpp"
#include "distribution/sums/joint_sums.hpp"
#include "distribution/sums/one_sum.hpp"
#include "model/quadratic_terms.hpp"
#include "support/mix_bits.hpp"

namespace ncg {
namespace {

Summands chosen_summands(const Summands& all, std::span<const int> groups) {
  Summands part;
  std::vector<int> coordinates;
  for (const int g : groups) {
    for (int j = all.starts[g]; j < all.starts[g + 1]; ++j) {
      coordinates.push_back(j);
      part.weights.push_back(all.weights[j]);
    }
    part.starts.push_back(static_cast<int>(coordinates.size()));
  }
  part.law = marginal(all.law, coordinates);
  return part;
}

class SeveralSums final : public Distribution {
 public:
  SeveralSums(std::shared_ptr<const Statement> statement, Summands summands)
      : statement_(std::move(statement)),
        summands_(std::move(summands)),
        joint_(summands_.law, summands_.weights, summands_.starts) {
    for (int g = 0; g < dimension(); ++g) {
      const Summands own = chosen_summands(summands_, {&g, 1});
      margins_.push_back(
          std::make_shared<const OneSum>(statement_, quadratic_form_of(own.law, own.weights)));
    }
  }

  [[nodiscard]] int dimension() const override {
    return static_cast<int>(summands_.starts.size()) - 1;
  }
  [[nodiscard]] const Statement& statement() const override { return *statement_; }
  [[nodiscard]] bool has_matrices() const override { return false; }
  [[nodiscard]] bool is_smooth() const override { return joint_.is_smooth(); }
  [[nodiscard]] bool is_elementary() const override { return joint_.is_elementary(); }
  [[nodiscard]] Wide unit(int g) const override { return margins_[g]->unit(0); }
  [[nodiscard]] bool has_like_margins(int g, int h) const override { return g == h; }
  [[nodiscard]] double noncentrality(int g) const override { return margins_[g]->noncentrality(0); }
  [[nodiscard]] double mean(int g) const override { return margins_[g]->mean(0); }

  // Standard coordinates have the covariance alpha |r_ij|^2 + 2 Re(r_ij Delta_ji).
  void covariance(double* matrix) const override {
    const auto& [law, weights, starts] = summands_;
    for (int g = 0; g < dimension(); ++g) {
      for (int h = 0; h <= g; ++h) {
        Wide sum = 0;
        for (int i = starts[g]; i < starts[g + 1]; ++i) {
          for (int j = starts[h]; j < starts[h + 1]; ++j) {
            const Complex r = law.correlation(i, j);
            sum += weights[i] * weights[j] *
                   (law.alpha * std::norm(r) + 2 * (r * law.delta(j, i)).real());
          }
        }
        matrix[g * dimension() + h] = matrix[h * dimension() + g] = static_cast<double>(sum);
      }
    }
  }

  [[nodiscard]] Estimate margin(int g, const Interval& interval, bool complement) const override {
    return margins_[g]->margin(0, interval, complement);
  }
  [[nodiscard]] Estimate answer(const Event& event, const Goal& goal, Work& work) const override {
    return joint_.answer(*this, event, goal, work);
  }

  // The coordinates are drawn a fixed number at a time, which bounds the memory.
  void draw(std::uint64_t seed, std::size_t n, double* out, Work& work) const override {
    constexpr std::size_t kEntriesAtOnce = 1 << 21;
    const auto& [law, weights, starts] = summands_;
    const std::size_t p = weights.size();
    const std::size_t span = kEntriesAtOnce / p;
    const auto reduced = reduce(law);
    std::vector<double> draws(std::min(n, span) * p);
    for (std::size_t first = 0; first < n; first += span) {
      const std::size_t count = std::min(span, n - first);
      reduced->draw(branch_seed(seed, first), count, draws.data(), p, work);
      for (std::size_t i = 0; i < count; ++i) {
        for (int g = 0; g < dimension(); ++g) {
          *out++ = static_cast<double>(std::inner_product(weights.begin() + starts[g],
                                                          weights.begin() + starts[g + 1],
                                                          &draws[i * p + starts[g]], Wide{0}));
        }
      }
    }
  }

  [[nodiscard]] double multiple_for_power(int g, Wide x, double z) const override {
    return margins_[g]->multiple_for_power(0, x, z);
  }

  [[nodiscard]] SharedDistribution marginal(std::span<const int> groups) const override {
    check_sum_indices(groups, dimension());
    if (groups.size() == 1) return margins_[groups[0]];
    return law_of_sums(statement_, chosen_summands(summands_, groups));
  }

  [[nodiscard]] SharedDistribution with_scaled_noncentrality(double factor) const override {
    Summands scaled = summands_;
    Matrix<Complex>& means = scaled.law.means;
    if (factor == 0) means = Matrix<Complex>(means.rows(), 0);
    for (int i = 0; i < means.rows(); ++i) {
      for (int c = 0; c < means.columns(); ++c) means(i, c) *= std::sqrt(factor);
    }
    return law_of_sums(statement_, std::move(scaled));
  }

  [[nodiscard]] Methods methods() const override { return joint_.methods(); }

 private:
  std::shared_ptr<const Statement> statement_;
  Summands summands_;
  JointSums joint_;
  // These keep the digits of small weights, which the joint law need not.
  std::vector<std::shared_ptr<const OneSum>> margins_;
};

}  // namespace

SharedDistribution law_of_sums(std::shared_ptr<const Statement> statement, Summands summands) {
  if (summands.starts.size() > 2) {
    return std::make_shared<const SeveralSums>(std::move(statement), std::move(summands));
  }
  return std::make_shared<const OneSum>(std::move(statement),
                                        quadratic_form_of(summands.law, summands.weights));
}

}  // namespace ncg
