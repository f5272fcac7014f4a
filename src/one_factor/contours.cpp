#include "one_factor/contours.hpp"

#include <algorithm>

namespace ncg::factor {
namespace {

using Kind = Condition::Kind;

// Aliasing and truncation are kept below exp(-kDecay) of the terms' sizes.
constexpr double kDecay = 37;
constexpr double kNegligible = 1e-17;
constexpr int kMostNodes = 4096;
// The line keeps this far from the essential singularity, in the root of x z.
constexpr double kLeastAbscissa = 1.5;
// Two ends cancel if the width times the transform's variable is below this.
constexpr double kNarrow = 0.05;
// The trapezoid rule doubles its digits when the step is halved.
constexpr double kHalfTheDigits = 3e-8;

double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

Complex exp_minus_one(Complex z) {
  return {std::expm1(z.real()) * std::cos(z.imag()) - 2 * square(std::sin(z.imag() / 2)),
          std::exp(z.real()) * std::sin(z.imag())};
}

// log z, where z - 1 is known more precisely than z.
Complex logarithm(Complex z, Complex less_one) {
  if (size_of(less_one) > 0.5) return std::log(z);
  const double growth = less_one.real() * (2 + less_one.real()) + square(less_one.imag());
  return {std::log1p(growth) / 2, std::atan(less_one.imag() / z.real())};
}

// The integrand's exponent at one node, with the factor e that multiplies x in it.
struct Node {
  Complex exponent;
  Complex e;
  double rounding = 0;
};

// What the condition puts in place of 1 / e. `width` is signed like x in the exponent.
Complex kernel_of(Kind kind, double width, Complex e) {
  if (kind == Kind::density) return 1;
  return (kind == Kind::between ? exp_minus_one(width * e) : 1.0) / e;
}

// Terms relative to exp(log_scale).
struct Sum {
  double log_scale = 0;
  Complex value = 0;
  double size = 0;
  double rounding = 0;

  // False once the terms no longer count.
  bool add(const Node& node, Complex factor) {
    const Complex term =
        factor * std::polar(std::exp(node.exponent.real() - log_scale), node.exponent.imag());
    value += term;
    size += size_of(term);
    rounding += size_of(term) * node.rounding;
    return size_of(term) > kNegligible * size;
  }
};

// The trapezoid rule on the vertical line through the saddle point in w = sqrt(z), which is close
// to the path of steepest descent. If `reflected`, z + 1 stands in place of z - 1.
class Line {
 public:
  Line(double alpha, double x, Complex y, bool reflected)
      : alpha_(alpha), x_(x), y_(y), reflected_(reflected), root_(std::sqrt(x)) {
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
    log_scale_ = node(saddle_).exponent.real();
  }

  // The cdf is integral(below) + missed(), and its complement caught() - integral(below).
  [[nodiscard]] double missed() const { return missed_; }
  [[nodiscard]] double caught() const { return caught_; }
  [[nodiscard]] bool is_narrow(double width) const {
    return width * (size_of(node(saddle_).e) + size_of(saddle_) / root_) < kNarrow;
  }

  // `beside` is a number that the result is added to, and may vanish next to.
  [[nodiscard]] ComplexEstimate integral(Kind kind, double width, double beside) const {
    if (beside == 1 && log_scale_ < -kDecay - 3 && y_.real() > std::abs(y_.imag())) {
      return {0, kNegligible, 0};
    }
    Sum sum{log_scale_};
    const double height = std::abs(saddle_.imag());  // a second saddle may mirror the first
    const bool symmetric = y_.imag() == 0;
    for (const double side : {1, -1}) {
      for (int k = 0; side > 0 || !symmetric; ++k) {
        if (k == kMostNodes) return ComplexEstimate::unknown();
        const Complex w(saddle_.real(), side * (k + 0.5) * step_);
        const Node at = node(w);
        if (!sum.add(at, w * kernel_of(kind, width, at.e)) && side * w.imag() > height) break;
      }
    }
    const double weight = (symmetric ? 2 : 1) * step_ / kPi;
    return ComplexEstimate{weight * (symmetric ? sum.value.real() : sum.value),
                           weight * sum.rounding, log_scale_}
        .normalised();
  }

 private:
  [[nodiscard]] Node node(Complex w) const {
    const Complex z = w * w;
    const Complex less_one = (w - 1.0) * (w + 1.0);
    const Complex log_z = logarithm(z, less_one);
    const Complex e = reflected_ ? z + 1.0 : less_one;
    const Complex pull = (reflected_ ? y_ : -y_) / z;
    const double terms = (size_of(e) + (reflected_ ? size_of(z) : 0)) * (x_ + size_of(pull));
    return {e * (x_ + pull) - alpha_ * log_z, e,
            kEpsilon * (6 + 2 * (terms + alpha_ * size_of(log_z)))};
  }

  double alpha_;
  double x_;
  Complex y_;
  bool reflected_;
  double root_;
  Complex saddle_;
  double step_ = 0;
  double missed_ = 0;
  double caught_ = 0;
  double log_scale_ = 0;
};

ComplexEstimate constant(double value) { return {value, 2 * kEpsilon * std::abs(value), 0}; }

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
      : law_(law), x_(law.edge()), y_(y), saddle_(half_saddle(law.alpha, x_, y)) {}

  [[nodiscard]] ComplexEstimate integral() const {
    const double curvature = modulus(1.0 + law_.alpha / (2.0 * saddle_));
    const double strip = 2 * std::sqrt(saddle_).real();
    const Complex pole = (x_ - saddle_) / std::sqrt(x_);
    double step = std::min(0.7 / std::sqrt(curvature), 0.28 * strip);
    const double origin = std::fmod(pole.real(), step) + step / 3;  // never near the pole
    Complex unused;
    Sum sum{node(0, unused).exponent.real()};
    const auto total = [&] {
      const ComplexEstimate rule{step * sum.value, step * sum.rounding, sum.log_scale};
      const bool felt = -pole.imag() < std::min(kPi / (step * curvature), strip);
      if (law_.condition.kind != Kind::below || !felt) return rule;
      const Complex q = std::exp(Complex(0, -2 * kPi) * (pole - origin) / step);
      const double rounding = 32 * kEpsilon * (1 + std::sqrt(x_) / step) * modulus(q);
      return rule + ComplexEstimate{q / (1.0 - q), rounding, 0};
    };
    if (!sweep(origin, step, sum)) return ComplexEstimate::unknown();
    ComplexEstimate coarse = total();
    while (sweep(origin + step / 2, step, sum)) {
      step /= 2;
      ComplexEstimate fine = total();
      const ComplexEstimate gap = fine - coarse;
      const double size = step * sum.size;
      const double change = gap.size() * std::exp(gap.log_scale - sum.log_scale) / size;
      if (change <= kHalfTheDigits || gap.size() <= gap.error) {
        const double aliasing = 4 * std::min(change, kHalfTheDigits) * change * size;
        return (fine + ComplexEstimate{0, aliasing, sum.log_scale}).normalised();
      }
      coarse = fine;
    }
    return ComplexEstimate::unknown();
  }

 private:
  // `measure` receives dz / (2 pi i ds).
  Node node(double s, Complex& measure) const {
    const Complex spread = std::sqrt(square(s) + 4.0 * saddle_);
    const Complex z = square(s > 0 ? (s + spread) / 2.0 : 2.0 * saddle_ / (spread - s)) / x_;
    const Complex e = z - 1.0;
    const Complex log_z = logarithm(z, e);
    const Complex pull = y_ / z;
    measure = z / (Complex(0, kPi) * spread);
    const double terms = size_of(e) * (x_ + size_of(pull)) + law_.alpha * size_of(log_z) +
                         2 * std::abs(s) * size_of(spread);
    const double near_pole = law_.condition.kind == Kind::below ? 4 / size_of(e) : 0;
    return {e * (pull - x_) - law_.alpha * log_z, e, kEpsilon * (8 + 2 * terms + near_pole)};
  }

  bool sweep(double origin, double step, Sum& sum) const {
    const Condition& c = law_.condition;
    for (const double side : {1, -1}) {
      for (int k = side > 0 ? 0 : 1;; ++k) {
        if (k == kMostNodes || !std::isfinite(sum.size)) return false;
        Complex measure;
        const Node at = node(origin + side * k * step, measure);
        const Complex kernel = c.is_density() ? -1 : kernel_of(c.kind, -c.width, at.e);
        if (!sum.add(at, measure * kernel) && k > 1) break;
      }
    }
    return sum.size > 0 && std::isfinite(sum.size);
  }

  GammaCondition law_;
  double x_;
  Complex y_;
  Complex saddle_;
};

}  // namespace

ComplexEstimate continued_probability(const GammaCondition& law, Complex y) {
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

ComplexEstimate reflected_probability(const GammaCondition& law, double y) {
  return Line(law.alpha, law.edge(), y, true).integral(law.condition.kind, law.condition.width, 0);
}

ComplexEstimate decaying_half(const GammaCondition& law, Complex y) {
  return Path(law, y).integral();
}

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
