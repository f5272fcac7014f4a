#include "distribution/reduction/univariate_law.hpp"

#include "distribution/reduction/input_rounding.hpp"
#include "draws/draws.hpp"
#include "model/margins.hpp"

namespace ncg {
namespace {

class UnivariateLaw final : public ReducedLaw {
 public:
  UnivariateLaw(double alpha, const InputMargin& margin) : alpha_(alpha), margin_(margin) {}

  [[nodiscard]] int dimension() const override { return 1; }
  [[nodiscard]] double thinnest() const override { return 1; }
  [[nodiscard]] const ConnectedLaw* largest_block() const override { return nullptr; }

  [[nodiscard]] Estimate answer(const Question& question, const Goal& /*goal*/,
                                Work& work) const override {
    const Condition& condition = question.conditions[0];
    if (is_free(condition)) return question.complement ? Estimate{} : kOne;
    if (condition.is_density() && std::isinf(condition.upper)) return {};
    work.charge(kCostOfMargin);
    const Estimate weight =
        condition_weight(alpha_, margin_.noncentrality,
                         question.complement ? Condition::above(condition.upper) : condition);
    return with_input_rounding(
        {margin_.is_rounded ? kRoundingsOfUnits : 0, alpha_ + margin_.noncentrality}, question,
        weight);
  }

  [[nodiscard]] std::unique_ptr<const ReducedLaw> with_scaled_noncentrality(
      double factor) const override {
    return univariate_law(alpha_, {factor * margin_.noncentrality, true});
  }

  void draw(std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
            Work& work) const override {
    Law law;
    law.alpha = alpha_;
    law.real = Matrix<double>(1, 1);
    law.real(0, 0) = 1;
    law.means = Matrix<Complex>(1, margin_.noncentrality > 0 ? 1 : 0);
    if (!law.is_central()) law.means(0, 0) = std::sqrt(margin_.noncentrality);
    ncg::draw(law, seed, n, out, stride, work);
  }

 private:
  double alpha_;
  InputMargin margin_;
};

}  // namespace

std::unique_ptr<const ReducedLaw> univariate_law(double alpha, const InputMargin& margin) {
  return std::make_unique<UnivariateLaw>(alpha, margin);
}

}  // namespace ncg
