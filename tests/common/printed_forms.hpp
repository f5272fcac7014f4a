// Theorems 3 and 4, (5.7) and (5.8) as the paper prints them, on the trapezoid rule with `nodes`
// an axis and the natural scaling w_j^2 = sigma^jj. They share no code with the library: they are
// its cross-check, and the baseline of its benchmark.
#pragma once

#include <array>
#include <utility>

#include "common/problems.hpp"

namespace ncg_test {

class PrintedForms {
 public:
  PrintedForms(const Problem& problem, const Vector& x, double radius, int nodes)
      : p_(problem.p()), nodes_(nodes), radius_(radius), x_(x) {
    const double multiple = problem.family == NCG_CHISQ ? 2 : 1;
    alpha_ = problem.shape / multiple;
    const Table ncp =
        problem.means.empty() ? Table(p_, std::vector<Number>(p_)) : gram(problem.means);
    const Solved s = solve(problem.sigma);
    const Table product = times(s.inverse, ncp);
    const Table d = times(product, s.inverse);
    const auto root = [&](int i, int j) {
      return std::sqrt(s.inverse[i][i].real() * s.inverse[j][j].real());
    };
    b_ = table(p_, p_,
               [&](int i, int j) { return i == j ? 0 : s.inverse[i][j] / root(i, j); });  // (4.7)
    d_ = table(p_, p_, [&](int i, int j) { return d[i][j] / (multiple * root(i, j)); });
    double log_constant = -alpha_ * s.log_determinant.real();
    for (int j = 0; j < p_; ++j) {
      x_[j] *= s.inverse[j][j].real() / multiple;
      log_constant -= alpha_ * std::log(s.inverse[j][j].real()) + product[j][j].real() / multiple;
      kernels_.emplace_back();
      for (int k = 0; k < nodes; ++k) kernels_[j].push_back(gamma_series(x_[j], node(k)));
    }
    constant_ = std::exp(log_constant);
  }

  // (4.10).
  [[nodiscard]] double theorem_3() const {
    return mean_over(p_, [&](const std::vector<Number>& y) { return transform(resolvent(y)); });
  }

  [[nodiscard]] double theorem_4() const {
    const int last = p_ - 1;
    return mean_over(last, [&](const std::vector<Number>& y) {
      const Solved a = resolvent(y);
      std::vector<Number> left(p_, -1);
      std::vector<Number> right(p_, -1);
      Number y0 = 0;
      for (int i = 0; i < last; ++i) {
        left[i] = right[i] = 0;
        for (int k = 0; k < last; ++k) {
          left[i] += b_[last][k] * a.inverse[k][i];
          right[i] += a.inverse[i][k] * b_[k][last];
        }
        y0 += left[i] * b_[i][last];  // (5.3)
      }
      Number q = 0;
      for (int i = 0; i < p_; ++i) {
        for (int k = 0; k < p_; ++k) q += left[i] * d_[i][k] * right[k];  // (5.4)
      }
      return transform(a) * last_factor(y0, q);
    });
  }

  [[nodiscard]] double formula_5_7() const {
    const Number rho = -b_[0][1];
    return mean_over(1, [&](const std::vector<Number>& at) {
      const Number y = at[0];
      const Number y0 = rho * rho / y;
      const Number argument =
          (d_[0][0] * y0 + 2.0 * d_[0][1] * rho + d_[1][1] * y) / (y - rho * rho);
      return std::exp(d_[0][0] / y) * last_factor(y0, argument * (1.0 - y0));
    });
  }

  [[nodiscard]] double formula_5_8() const {
    const Number q12 = b_[0][1];
    const Number q13 = b_[0][2];
    const Number q23 = b_[1][2];
    return mean_over(2, [&](const std::vector<Number>& y) {
      const Number minor = y[0] * y[1] - q12 * q12;
      const Number y0 = (q23 * q23 * y[0] + q13 * q13 * y[1] - 2.0 * q12 * q13 * q23) / minor;
      const std::array<Number, 3> v{q13 * y[1] - q12 * q23, q23 * y[0] - q12 * q13, -minor};
      Number form = 0;
      for (int i = 0; i < 3; ++i) {
        for (int k = 0; k < 3; ++k) form += v[i] * d_[i][k] * v[k];
      }
      const Number l =
          std::exp((d_[1][1] * y[0] + d_[0][0] * y[1] - 2.0 * d_[0][1] * q12) / minor) *
          std::pow(1.0 - q12 * q12 / (y[0] * y[1]), -alpha_);
      return l * last_factor(y0, form / (minor * minor));
    });
  }

 private:
  struct Solved {
    Table inverse;
    Number log_determinant;  // summed pivot by pivot, which keeps it on the right branch
  };

  static Table times(const Table& a, const Table& b) {
    const int n = static_cast<int>(a.size());
    return table(n, n, [&](int i, int k) {
      Number sum = 0;
      for (int j = 0; j < n; ++j) sum += a[i][j] * b[j][k];
      return sum;
    });
  }

  static Solved solve(Table a) {
    const std::size_t n = a.size();
    Number log_determinant = 0;
    for (std::size_t j = 0; j < n; ++j) {
      const Number pivot = a[j][j];
      log_determinant += std::log(pivot);
      a[j][j] = 1;
      for (Number& entry : a[j]) entry /= pivot;
      for (std::size_t i = 0; i < n; ++i) {
        if (i == j) continue;
        const Number factor = std::exchange(a[i][j], 0);
        for (std::size_t k = 0; k < n; ++k) a[i][k] -= factor * a[j][k];
      }
    }
    return {std::move(a), log_determinant};
  }

  // I + B Y^-1 on the leading coordinates.
  [[nodiscard]] Table relative(const std::vector<Number>& y) const {
    const int n = static_cast<int>(y.size());
    return table(n, n, [&](int i, int k) { return i == k ? 1 : b_[i][k] / y[k]; });
  }

  // (Y + B)^-1, and log |I + B Y^-1|.
  [[nodiscard]] Solved resolvent(const std::vector<Number>& y) const {
    Solved s = solve(relative(y));
    for (std::size_t i = 0; i < y.size(); ++i) {
      for (Number& entry : s.inverse[i]) entry /= y[i];
    }
    return s;
  }

  // (5.5).
  [[nodiscard]] Number transform(const Solved& a) const {
    Number exponent = -alpha_ * a.log_determinant;
    for (std::size_t i = 0; i < a.inverse.size(); ++i) {
      for (std::size_t k = 0; k < a.inverse.size(); ++k) exponent += a.inverse[i][k] * d_[k][i];
    }
    return std::exp(exponent);
  }

  // Enough terms for a Poisson series of this mean to reach rounding.
  static int terms_for(double mean) { return static_cast<int>(mean + 7 * std::sqrt(mean)) + 10; }

  // The sum of weight^n G_(alpha+n)(scale x) / scale^(alpha+n), over n! if `is_poisson`.
  [[nodiscard]] Number series(double x, Number scale, Number weight, bool is_poisson,
                              int terms) const {
    const double top = alpha_ + terms;
    double power = std::exp(top * std::log(x) - std::lgamma(top + 1));
    Number cdf = 0;
    Number sum = 0;
    for (int n = terms; n >= 0; --n) {
      cdf = scale * cdf + power;
      sum = cdf + sum * weight * (is_poisson ? 1.0 / (n + 1) : 1.0);
      power *= (alpha_ + n) / x;
    }
    return sum * std::exp(-scale * x);
  }

  // (2.14).
  [[nodiscard]] Number gamma_series(double x, Number y) const {
    return series(x, 1, y, false, terms_for(x * radius_) + 10);
  }

  // (1 - y0)^-alpha G*_alpha((1 - y0) x, q / (1 - y0)), by (2.8).
  [[nodiscard]] Number last_factor(Number y0, Number q) const {
    const double x = x_.back();
    return series(x, 1.0 - y0, q, true,
                  terms_for(x * std::abs(1.0 - y0) + std::sqrt(x * std::abs(q))));
  }

  [[nodiscard]] Number node(int k) const {
    return std::polar(radius_, M_PI * (2 * k + 1) / nodes_);
  }

  // The first angle runs over (0, pi) only, as in (5.7) and (5.8); `nodes` must be even.
  template <class Integrand>
  [[nodiscard]] double mean_over(int axes, const Integrand& integrand) const {
    const auto count = static_cast<std::int64_t>(std::pow(nodes_, axes)) / 2;
    std::vector<Number> y(axes);
    long double sum = 0;
    for (std::int64_t index = 0; index < count; ++index) {
      Number weight = 1;
      std::int64_t rest = index;
      for (int j = axes - 1; j >= 0; --j, rest /= nodes_) {
        y[j] = node(static_cast<int>(rest % nodes_));
        weight *= kernels_[j][rest % nodes_];
      }
      sum += (weight * integrand(y)).real();
    }
    return constant_ * static_cast<double>(sum / count);
  }

  int p_;
  int nodes_;
  double radius_;
  double alpha_ = 0;
  double constant_ = 0;
  Vector x_;  // w_j^2 x_j
  Table b_;
  Table d_;
  Table kernels_;
};

}  // namespace ncg_test
