#include "methods/factor/one/contours.hpp"

#include <algorithm>

#include "methods/factor/one/contour_terms.hpp"

namespace ncg::factor {
namespace {

using Kind = Condition::Kind;

// Aliasing and truncation are kept below exp(-kDecay) of the terms' sizes.
constexpr double kDecay = 37;
constexpr double kNegligible = 1e-17;
constexpr int kMostNodes = 4096;
// z is about 1 / x on a contour, and its square must not overflow.
constexpr double kLeastLimit = 1e-140;
// The line keeps this far from the essential singularity, in the root of x z.
constexpr double kLeastAbscissa = 1.5;
// Two ends cancel if the width times the transform's variable is below this.
constexpr double kNarrow = 0.05;
// The trapezoid rule doubles its digits when the step is halved.
constexpr double kHalfTheDigits = 3e-8;

double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

// The trapezoid rule on the vertical line through the saddle point in w = sqrt(z), which is close
// to the path of steepest descent. If `reflected`, z + 1 stands in place of z - 1.
class Line {
 public:
  Line(double alpha, double x, Complex y, bool reflected)
      : integrand_{alpha, x, reflected ? y : -y, reflected ? -1.0 : 1.0}, root_(std::sqrt(x)) {
    const Complex saddle = std::sqrt((alpha + std::sqrt(square(alpha) + 4 * x * y)) / 2.0);
    const double abscissa = std::max(saddle.real(), kLeastAbscissa);
    // The integrand grows by exp(growth) at the edge of a strip about the line.
    const double strip = std::min(3.0, 0.6 * abscissa);
    const double inner = 1 - strip / abscissa;
    const double growth = square(strip * (1 + 1 / inner));
    step_ = 2 * kPi * strip / (kDecay + growth) / root_;
    saddle_ = Complex(abscissa, saddle.imag()) / root_;
    // The pole at w = 1 has residue 1, and lies halfway between two nodes.
    const double clearance = saddle_.real() - 1;
    const bool felt = std::abs(clearance) * root_ < strip;
    const double lean = felt ? 2 * kPi * clearance / step_ : std::copysign(kInfinity, clearance);
    missed_ = reflected ? 0 : 1 / (1 + std::exp(lean));
    caught_ = 1 / (1 + std::exp(-lean));
    log_scale_ = integrand_.log_size(saddle_);
    one_saddle_ = y.real() > std::abs(y.imag());
  }

  // The cdf is integral(below) + missed(), and its complement caught() - integral(below).
  [[nodiscard]] double missed() const { return missed_; }
  [[nodiscard]] double caught() const { return caught_; }
  [[nodiscard]] bool is_narrow(double width) const {
    return width * (size_of(integrand_.factor_of_x(saddle_)) + size_of(saddle_) / root_) < kNarrow;
  }

  // `beside` is a number that the result is added to, and may vanish next to.
  [[nodiscard]] Ball<double> integral(Kind kind, double width, double beside) const {
    if (beside == 1 && log_scale_ < -kDecay - 3 && one_saddle_) return {0, kNegligible, 0};
    if (integrand_.x < kLeastLimit) return Ball<double>::unknown();
    ContourIntegrand f = integrand_;
    f.kind = kind;
    f.width = width;
    ContourSum sum{log_scale_};
    const bool symmetric = f.y.imag() == 0;
    const double first_side = saddle_.imag() < 0 ? -1 : 1;
    if (!walk(f, first_side, sum) || (!symmetric && !walk(f, -first_side, sum))) {
      return Ball<double>::unknown();
    }
    const double weight = (symmetric ? 2 : 1) * step_ / kPi;
    return Ball<double>{weight * (symmetric ? sum.value.real() : sum.value), weight * sum.rounding,
                        log_scale_}
        .normalised();
  }

 private:
  // From the real axis outwards, past the saddle point and the one that may mirror it.
  bool walk(const ContourIntegrand& f, double side, ContourSum& sum) const {
    ContourNodes nodes{};
    nodes.real.fill(saddle_.real());
    nodes.weight_real = nodes.real;
    for (int k = 0; k < kMostNodes && std::isfinite(sum.size);) {
      for (double& height : nodes.imaginary) height = side * (k++ + 0.5) * step_;
      nodes.weight_imaginary = nodes.imaginary;
      const double last = add_contour_terms(f, nodes, sum);
      if (last <= kNegligible * sum.size && k * step_ > std::abs(saddle_.imag())) {
        return std::isfinite(sum.size);
      }
    }
    return false;
  }

  ContourIntegrand integrand_;
  bool one_saddle_ = false;
  double root_;
  Complex saddle_;
  double step_ = 0;
  double missed_ = 0;
  double caught_ = 0;
  double log_scale_ = 0;
};

Ball<double> constant(double value) { return {value, 2 * kEpsilon * std::abs(value), 0}; }

// x z at the saddle point of the decaying half.
template <class T>
T half_saddle(double alpha, double x, T y) {
  return 2 * x * y / (alpha + std::sqrt(square(alpha) + 4 * x * y));
}

// The trapezoid rule on the path sqrt(x z) - saddle / sqrt(x z) = s for real s, which is that of
// steepest descent if the shape is small.
class Path {
 public:
  Path(const GammaCondition& law, Complex y)
      : x_(law.edge()),
        integrand_{law.alpha, -x_, y, 1, law.condition.kind, -law.condition.width},
        saddle_(half_saddle(law.alpha, x_, y)) {}

  [[nodiscard]] Ball<double> integral() const {
    const double curvature = modulus(1.0 + integrand_.alpha / (2.0 * saddle_));
    const double strip = 2 * std::sqrt(saddle_).real();
    const Complex pole = (x_ - saddle_) / std::sqrt(x_);
    double step = std::min(0.7 / std::sqrt(curvature), 0.28 * strip);
    const double origin = std::fmod(pole.real(), step) + step / 3;  // never near the pole
    ContourSum sum{integrand_.log_size(std::sqrt(saddle_ / x_))};
    const auto total = [&] {
      const Ball<double> rule{step * sum.value, step * sum.rounding, sum.log_scale};
      const bool felt = -pole.imag() < std::min(kPi / (step * curvature), strip);
      if (integrand_.kind != Kind::below || !felt) return rule;
      const Complex q = std::exp(Complex(0, -2 * kPi) * (pole - origin) / step);
      const double rounding = 32 * kEpsilon * (1 + std::sqrt(x_) / step) * modulus(q);
      return rule + Ball<double>{q / (1.0 - q), rounding, 0};
    };
    if (!sweep(origin, step, sum)) return Ball<double>::unknown();
    Ball<double> coarse = total();
    while (sweep(origin + step / 2, step, sum)) {
      step /= 2;
      Ball<double> fine = total();
      const Ball<double> gap = fine - coarse;
      const double size = step * sum.size;
      const double change = gap.size() * std::exp(gap.log_scale - sum.log_scale) / size;
      if (change <= kHalfTheDigits || gap.size() <= gap.radius) {
        const double aliasing = 4 * std::min(change, kHalfTheDigits) * change * size;
        return (fine + Ball<double>{0, aliasing, sum.log_scale}).normalised();
      }
      coarse = fine;
    }
    return Ball<double>::unknown();
  }

 private:
  // The weights are dz / (2 pi i ds), negated for a density since x enters with a minus sign.
  [[nodiscard]] ContourNodes nodes_from(double first, double step) const {
    ContourNodes nodes{};
    const double scale = 1 / std::sqrt(x_);
    const double sign = integrand_.kind == Kind::density ? -1 : 1;
    for (int i = 0; i < ContourNodes::kCount; ++i) {
      const double s = first + i * step;
      const Complex radicand = square(s) + 4.0 * saddle_;
      const double norm = modulus(radicand);
      const double larger = std::sqrt((norm + std::abs(radicand.real())) / 2);
      const double smaller = radicand.imag() / (2 * larger);
      const Complex spread =
          radicand.real() > 0 ? Complex(larger, smaller) : Complex(smaller, larger);
      const Complex outer = spread + std::abs(s);
      const Complex w =
          s > 0 ? outer * (scale / 2) : saddle_ * std::conj(outer) * (2 * scale / std::norm(outer));
      const Complex weight = w * w * std::conj(spread) * (sign / (kPi * norm));
      nodes.real[i] = w.real();
      nodes.imaginary[i] = w.imag();
      nodes.weight_real[i] = weight.imag();
      nodes.weight_imaginary[i] = -weight.real();
      nodes.rounding[i] = 4 * std::abs(s) * size_of(spread) +
                          (integrand_.kind == Kind::below ? 4 / size_of(w - 1.0) : 0);
    }
    return nodes;
  }

  bool sweep(double origin, double step, ContourSum& sum) const {
    for (const double side : {1, -1}) {
      for (int k = side > 0 ? 0 : 1;; k += ContourNodes::kCount) {
        if (k >= kMostNodes || !std::isfinite(sum.size)) return false;
        const ContourNodes nodes = nodes_from(origin + side * k * step, side * step);
        if (add_contour_terms(integrand_, nodes, sum) <= kNegligible * sum.size) break;
      }
    }
    return sum.size > 0 && std::isfinite(sum.size);
  }

  double x_;
  ContourIntegrand integrand_;
  Complex saddle_;
};

}  // namespace

Ball<double> continued_probability(const GammaCondition& law, Complex y) {
  const Condition& c = law.condition;
  const Line line(law.alpha, law.edge(), y, false);
  if (c.kind == Kind::below) {
    return line.integral(Kind::below, 0, line.missed()) + constant(line.missed());
  }
  if (c.kind == Kind::above) {
    return constant(line.caught()) - line.integral(Kind::below, 0, line.caught());
  }
  if (c.is_density() || line.is_narrow(c.width)) return line.integral(c.kind, c.width, 0);
  const Line upper(law.alpha, c.upper, y, false);
  // The poles' shares, from whichever side they are small on.
  const bool high = line.missed() > 0.5;
  const double larger = high ? line.caught() : upper.missed();
  const double smaller = high ? upper.caught() : line.missed();
  const double beside = smaller == 0 ? larger : 0;
  return upper.integral(Kind::below, 0, beside) - line.integral(Kind::below, 0, beside) +
         (constant(larger) - constant(smaller));
}

Ball<double> reflected_probability(const GammaCondition& law, double y) {
  return Line(law.alpha, law.edge(), y, true).integral(law.condition.kind, law.condition.width, 0);
}

Ball<double> decaying_half(const GammaCondition& law, Complex y) { return Path(law, y).integral(); }

double log_size_of_decaying_half(const GammaCondition& law, double y) {
  const double x = law.edge();
  const double z = half_saddle(law.alpha, x, y) / x;
  return (z - 1) * (y / z - x) - law.alpha * std::log(z);
}

bool is_narrow(const GammaCondition& law) {
  const Condition& c = law.condition;
  return c.kind == Kind::between &&
         c.width * (std::sqrt(law.alpha + c.lower) + 2) < kNarrow * c.lower && c.width < 1;
}

}  // namespace ncg::factor
