// The forms of Royen's Theorems 1 and 2 that the library replaces by other routes, written as
// printed, for p = 3 and mild arguments.
#include <array>
#include <cmath>
#include <map>

#include "common/laws.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "numerics/gauss_rules.hpp"
#include "numerics/linear_algebra.hpp"

namespace ncg::testing {
namespace {

using Triple = std::array<double, 3>;
using Powers = std::array<int, 3>;

constexpr double kAlpha = 1.5;  // makes cos(phi) uniform in (3.16)
constexpr int kOrders = 12;     // of the series over n
constexpr int kTerms = 110;     // of a Poisson mixture
constexpr double kFactorEnd = 48;
constexpr double kAgreement = 2e-11;
constexpr Triple kLimits = {1.3, 2.1, 0.6};
constexpr Triple kRealLoadings = {0.5, -0.4, 0.6};
constexpr Triple kOneAboveOne = {0.5, -0.4, 1.1};
constexpr Triple kOneOfOne = {0.5, -0.4, 1};

Rows rank_one() { return {{0.15}, {0.1}, {0.2}}; }
Rows rank_three() { return {{0.15, 0.05, 0}, {0.1, -0.1, 0.05}, {0.2, 0.05, -0.1}}; }

double factorial(double n) { return std::tgamma(n + 1); }
double density(double shape, double x) {
  return std::pow(x, shape - 1) * std::exp(-x) / std::tgamma(shape);
}

// G_shape(x), with the principal power if x is negative.
Complex cdf(double shape, double x) {
  double sum = 0;
  double term = std::exp(-x) / factorial(shape);
  for (int k = 1; k < kTerms; ++k) {
    sum += term;
    term *= x / (shape + k);
  }
  return std::pow(Complex(x), shape) * sum;
}

// G*_{alpha + n}(x, y) of (2.9), for one x.
class Mixture {
 public:
  explicit Mixture(double x) {
    for (int k = 0; k < kTerms + 2 * kOrders; ++k) cdfs_.push_back(cdf(kAlpha + k, x));
  }
  [[nodiscard]] Complex starred(int n, Complex y) const {
    Complex sum = 0;
    for (int k = kTerms; k-- > 0;) sum = cdfs_[n + k] + sum * y / (k + 1.0);
    return sum;
  }
  [[nodiscard]] Complex plain(int n, double y) const { return std::exp(-y) * starred(n, y); }

 private:
  std::vector<Complex> cdfs_;
};

// The integral of f(y) g_alpha(y) up to `end`.
Complex over_factor(double end, const std::function<Complex(double)>& f) {
  const GaussRule rule = gauss_jacobi(48, kAlpha);
  Complex sum = 0;
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
    sum += rule.weights[i] * std::exp(-end * rule.nodes[i]) * f(end * rule.nodes[i]);
  }
  return sum * std::pow(end, kAlpha) / std::tgamma(kAlpha);
}

// A law in the notation of (3.1) and (3.2).
struct Setting {
  Setting(const Triple& loadings, const Rows& means)
      : a(loadings),
        law(real_law(
            kAlpha, 3, [&](int i, int j) { return a[i] * a[j]; }, means)) {
    const Matrix<double> precision = inverse(law->real).value_or(Matrix<double>(3, 3));
    for (int i = 0; i < 3; ++i) {
      v[i] = 1 - a[i] * a[i];
      beta += a[i] * a[i] / v[i];
      mixtures.emplace_back(v[i] == 0 ? 1 : kLimits[i] / v[i]);
      for (int k = 0; k < 3; ++k) d[i] += precision(i, k) * means[k][0];
      for (int n = 0; n < 27; ++n) {
        const int j = n / 9;
        big_d[i][j] +=
            precision(i, n % 3) * law->delta(n % 3, n / 3 % 3).real() * precision(n / 3 % 3, j);
      }
    }
    for (int n = 0; n < 9; ++n) a_d_a += a[n / 3] * big_d[n / 3][n % 3] * a[n % 3];
  }

  [[nodiscard]] double trace() const {
    return big_d[0][0] * v[0] + big_d[1][1] * v[1] + big_d[2][2] * v[2];
  }

  Triple a;
  std::shared_ptr<Law> law;
  Triple v{};  // w^-2
  double beta = 1;
  Triple d{};
  std::array<Triple, 3> big_d{};
  double a_d_a = 0;
  std::vector<Mixture> mixtures;
};

// The coefficient of each product of G_{alpha + n_j} in the series over n.
using Coefficients = std::map<Powers, double>;

// d(n_1, n_2, n_3) times the powers of a, by expanding (3.10).
Coefficients of_any_rank(const Setting& s) {
  Coefficients all = {{{0, 0, 0}, 1}};
  Coefficients last = all;
  for (int n = 1; n <= kOrders; ++n) {
    Coefficients next;
    for (const auto& [powers, value] : last) {
      for (int k = 0; k < 9; ++k) {
        Powers raised = powers;
        ++raised[k / 3];
        ++raised[k % 3];
        next[raised] += value * s.a[k / 3] * s.big_d[k / 3][k % 3] * s.a[k % 3] / n;
      }
    }
    all.insert(next.begin(), next.end());
    last = next;
  }
  return all;
}

// Those of (3.13), (3.15) and (3.18).
Coefficients of_rank_one(const Setting& s) {
  Coefficients all;
  for (int n = 0; n <= kOrders; ++n) {
    for (int first = 0; first <= 2 * n; ++first) {
      for (int second = 0; first + second <= 2 * n; ++second) {
        const Powers powers = {first, second, 2 * n - first - second};
        double& value = all[powers] = factorial(2 * n) / factorial(n);
        for (int j = 0; j < 3; ++j) {
          value *= std::pow(s.a[j] * s.d[j], powers[j]) / factorial(powers[j]);
        }
      }
    }
  }
  return all;
}

// The sum over n at y, with g_{alpha + n}(y) / g_alpha(y) and factor(j, n_j).
Complex series(const Coefficients& coefficients, double y,
               const std::function<Complex(int, int)>& factor) {
  std::array<std::array<Complex, 2 * kOrders + 1>, 3> table;
  std::array<double, kOrders + 1> ratios{1};
  for (int n = 0; n < kOrders; ++n) ratios[n + 1] = ratios[n] * y / (kAlpha + n);
  for (int j = 0; j < 3; ++j) {
    for (int n = 0; n <= 2 * kOrders; ++n) table[j][n] = factor(j, n);
  }
  Complex sum = 0;
  for (const auto& [n, value] : coefficients) {
    sum +=
        value * ratios[(n[0] + n[1] + n[2]) / 2] * table[0][n[0]] * table[1][n[1]] * table[2][n[2]];
  }
  return sum;
}

// (3.11) and (3.13); with a loading of 1, (3.17) and (3.18).
Complex plain_form(const Setting& s, const Coefficients& coefficients) {
  return std::exp(-s.a_d_a) * over_factor(s.v[2] == 0 ? kLimits[2] : kFactorEnd, [&](double y) {
           return series(coefficients, y, [&](int j, int n) {
             if (s.v[j] == 0) return Complex(1);
             return s.mixtures[j].plain(n, s.big_d[j][j] * s.v[j] + square(s.a[j]) / s.v[j] * y);
           });
         });
}

Complex starred_factor(const Setting& s) {
  return std::exp(-s.a_d_a - s.trace()) * std::pow(Complex(s.beta), -kAlpha);
}

// (3.12) and (3.15).
Complex starred_form(const Setting& s, const Coefficients& coefficients) {
  return starred_factor(s) * over_factor(2 * kFactorEnd, [&](double y) {
           return series(coefficients, y / s.beta, [&](int j, int n) {
             return s.mixtures[j].starred(
                 n, s.big_d[j][j] * s.v[j] + square(s.a[j]) / s.v[j] * y / s.beta);
           });
         });
}

// (3.16).
Complex starred_angle_form(const Setting& s) {
  const GaussRule rule = gauss_legendre(12);
  return starred_factor(s) * over_factor(2 * kFactorEnd, [&](double y) {
           Complex sum = 0;
           for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
             const Complex cross = 2 * (2 * rule.nodes[i] - 1) * std::sqrt(Complex(y / s.beta));
             Complex product = rule.weights[i];
             for (int j = 0; j < 3; ++j) {
               product *= s.mixtures[j].starred(0, square(s.d[j]) * s.v[j] +
                                                       square(s.a[j]) / s.v[j] * y / s.beta +
                                                       cross * s.a[j] * s.d[j]);
             }
             sum += product;
           }
           return sum;
         });
}

void expect_agreement(const std::shared_ptr<Law>& law, Complex printed, double relative = 1e-10) {
  const Question question = all_below({kLimits.begin(), kLimits.begin() + law->dimension()});
  EXPECT_NEAR(printed.imag(), 0, kAgreement * printed.real());
  expect_accurate(answer(*make_one_factor(law), question, relative), printed.real(), relative,
                  kAgreement);
}

TEST(PrintedForms, Equation3_11) {
  const Setting s(kRealLoadings, rank_three());
  expect_agreement(s.law, plain_form(s, of_any_rank(s)));
}

TEST(PrintedForms, Equation3_12) {
  const Setting real(kRealLoadings, rank_three());
  expect_agreement(real.law, starred_form(real, of_any_rank(real)));
  // The means' second direction is that of the loadings, which keeps the integral small.
  const Setting above(kOneAboveOne, {{0.15, 0.05}, {0.1, -0.04}, {0.2, 0.11}});
  expect_agreement(above.law, starred_form(above, of_any_rank(above)), 1e-8);
}

TEST(PrintedForms, Equation3_13) {
  const Setting s(kRealLoadings, rank_one());
  expect_agreement(s.law, plain_form(s, of_rank_one(s)));
}

TEST(PrintedForms, Equations3_15And3_16) {
  for (const Triple& loadings : {kRealLoadings, kOneAboveOne}) {
    const Setting s(loadings, rank_one());
    expect_agreement(s.law, starred_form(s, of_rank_one(s)));
    expect_agreement(s.law, starred_angle_form(s));
  }
}

TEST(PrintedForms, Equation3_17) {
  const Setting s(kOneOfOne, rank_three());
  expect_agreement(s.law, plain_form(s, of_any_rank(s)), 1e-8);
}

TEST(PrintedForms, Equation3_18) {
  const Setting s(kOneOfOne, rank_one());
  expect_agreement(s.law, plain_form(s, of_rank_one(s)));
}

// Theorem 2: a non-central pair is a central triple, given its third coordinate.
class GivenTheThird : public ::testing::Test {
 protected:
  static constexpr double kCorrelation = 0.3;
  static constexpr Triple kDelta = {0.5, 0.4, 0};
  static constexpr double kGiven = 1.7;

  static double variance(int j) { return 1 + square(kDelta[j]); }
  static double r(int i, int j) {
    const double covariance =
        i + j == 1 ? kCorrelation + kDelta[0] * kDelta[1] : kDelta[i] + kDelta[j];
    return covariance / std::sqrt(variance(i) * variance(j));
  }
  static std::shared_ptr<Law> pair() {
    return real_law(kAlpha, {{1, kCorrelation}, {kCorrelation, 1}},
                    {{kDelta[0] * std::sqrt(kGiven)}, {kDelta[1] * std::sqrt(kGiven)}});
  }
};

TEST_F(GivenTheThird, Equation3_24) {
  Triple w2{};
  for (int j = 0; j < 3; ++j) {
    const int k = (j + 1) % 3;
    const int l = (j + 2) % 3;
    w2[j] = 1 / (1 - r(j, k) * r(j, l) / r(k, l));
  }
  const Mixture first(w2[0] * kLimits[0] / variance(0));
  const Mixture second(w2[1] * kLimits[1] / variance(1));
  const Complex integral = over_factor(kFactorEnd, [&](double y) {
    const double x = w2[2] * kGiven;
    const double shift = (w2[2] - 1) * y;
    double third = 0;  // by (2.7)
    for (int n = 0; n < kTerms; ++n) {
      third += density(kAlpha + n, x) * std::exp(-shift) * std::pow(shift, n) / factorial(n);
    }
    return first.plain(0, (w2[0] - 1) * y) * second.plain(0, (w2[1] - 1) * y) * w2[2] * third;
  });
  expect_agreement(pair(), integral / density(kAlpha, kGiven));
}

// q(alpha, m_1, m_2, m_3, Q) of (3.25), where q[k] is the entry of Q without the index k.
double q_coefficient(int order, const Powers& m, const Triple& q) {
  const int odd = order % 2;
  const int half = order / 2;
  double sum = 0;
  for (int n = 0; n <= std::min({m[0], m[1], m[2]}); ++n) {
    sum += std::pow(2, 2 * n + odd) * std::tgamma(kAlpha + half - n) / factorial(2 * n + odd) /
           (factorial(m[0] - n) * factorial(m[1] - n) * factorial(m[2] - n));
  }
  for (int k = 0; k < 3; ++k) sum *= std::pow(q[k], 2 * m[k] + odd);
  return sum / std::tgamma(kAlpha);
}

TEST_F(GivenTheThird, Equation3_25) {
  const Matrix<double> precision =
      inverse(real_law(kAlpha, 3, r)->real).value_or(Matrix<double>(3, 3));
  Triple q{};
  for (int k = 0; k < 3; ++k) {
    const int i = (k + 1) % 3;
    const int j = (k + 2) % 3;
    q[k] = precision(i, j) / std::sqrt(precision(i, i) * precision(j, j));
  }
  const double determinant =
      1 + 2 * q[0] * q[1] * q[2] - square(q[0]) - square(q[1]) - square(q[2]);
  const Mixture first(precision(0, 0) * kLimits[0] / variance(0));
  const Mixture second(precision(1, 1) * kLimits[1] / variance(1));
  Complex sum = 0;
  for (int order = 0; order < 4 * kOrders; ++order) {
    const int half = order / 2;
    const int total = half - order % 2;
    for (int m0 = 0; m0 <= total; ++m0) {
      for (int m1 = 0; m0 + m1 <= total; ++m1) {
        const Powers m = {m0, m1, total - m0 - m1};
        sum += (order % 2 == 0 ? 1 : -1) * q_coefficient(order, m, q) * precision(2, 2) *
               density(kAlpha + half - m[2], precision(2, 2) * kGiven) * first.plain(half - m0, 0) *
               second.plain(half - m1, 0);
      }
    }
  }
  expect_agreement(pair(), std::pow(determinant, kAlpha) * sum / density(kAlpha, kGiven));
}

}  // namespace
}  // namespace ncg::testing
