// Seeded problems, and a thin handle on the C ABI, for the tests and the benchmarks.
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <memory>
#include <random>
#include <vector>

#include "ncg.h"

namespace ncg_test {

using Number = std::complex<double>;
using Vector = std::vector<double>;
using Table = std::vector<std::vector<Number>>;

inline constexpr double kInf = std::numeric_limits<double>::infinity();

// The same numbers with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : bits_(seed) {}
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * (static_cast<double>(bits_() >> 11) + 0.5) * 0x1p-53;
  }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(uniform(0, 2 * M_PI));
  }

 private:
  std::mt19937_64 bits_;
};

template <class Entry>
Table table(int rows, int columns, const Entry& entry) {
  Table result(rows, std::vector<Number>(columns));
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) result[i][j] = entry(i, j);
  }
  return result;
}

inline Table normal_table(Random& random, int rows, int columns, double size, bool is_complex) {
  return table(rows, columns, [&](int, int) {
    const double real = random.normal();
    return size * (is_complex ? Number(real, random.normal()) * M_SQRT1_2 : real);
  });
}

// a a*
inline Table gram(const Table& a) {
  const int p = static_cast<int>(a.size());
  return table(p, p, [&](int i, int j) {
    Number sum = 0;
    for (std::size_t k = 0; k < a[i].size(); ++k) sum += a[i][k] * std::conj(a[j][k]);
    return i == j ? sum.real() : sum;
  });
}

// The sample correlations of that many independent observations: the fewer, the stronger.
inline Table random_correlations(Random& random, int p, int observations, bool is_complex = false) {
  const Table s = gram(normal_table(random, p, observations, 1, is_complex));
  return table(p, p, [&](int i, int j) {
    return i == j ? 1 : s[i][j] / std::sqrt(s[i][i].real() * s[j][j].real());
  });
}

inline Table equicorrelated(int p, double r) {
  return table(p, p, [r](int i, int j) { return i == j ? 1 : r; });
}

inline Table autoregressive(int p, double r) {
  return table(p, p, [r](int i, int j) { return std::pow(r, std::abs(i - j)); });
}

struct Problem {
  int family = NCG_CHISQ;
  double shape = 1;
  Table sigma;
  Table means = {};  // none for a central law

  [[nodiscard]] int p() const { return static_cast<int>(sigma.size()); }
  [[nodiscard]] int rank() const { return means.empty() ? 0 : static_cast<int>(means[0].size()); }

  [[nodiscard]] Vector packed(const Table& a) const {
    Vector flat;
    for (const auto& row : a) {
      for (const Number entry : row) {
        flat.push_back(entry.real());
        if (family == NCG_COMPLEX) flat.push_back(entry.imag());
      }
    }
    return flat;
  }

  // Each limit this many deviations above its coordinate's mean, on the scale of the root of X.
  [[nodiscard]] Vector point(double deviations) const {
    Vector x(p());
    const Table ncp = gram(means);
    for (int j = 0; j < p(); ++j) {
      const double variance = sigma[j][j].real();
      const double mean = shape * variance + (means.empty() ? 0 : ncp[j][j].real());
      const double root =
          std::sqrt(mean) + deviations * std::sqrt(variance * (family == NCG_CHISQ ? 0.5 : 0.25));
      x[j] = root * root;
    }
    return x;
  }
};

struct Answer {
  int status;
  double value;
  double error;
};

struct Answers {
  int status;
  Vector values;
  Vector errors;
};

using PointFunction = int (*)(const ncg_dist*, size_t, const double*, double*, double*);

class Handle {
 public:
  explicit Handle(ncg_dist* dist) : dist_(dist, ncg_free) {}
  explicit Handle(const Problem& problem) : dist_(nullptr, ncg_free) {
    ncg_dist* dist = nullptr;
    status_ = ncg_create_from_means(problem.family, problem.p(), problem.shape,
                                    problem.packed(problem.sigma).data(), problem.rank(),
                                    problem.packed(problem.means).data(), &dist);
    dist_.reset(dist);
  }

  [[nodiscard]] ncg_dist* get() const { return dist_.get(); }
  // Of the constructor.
  [[nodiscard]] int status() const { return status_; }
  [[nodiscard]] int p() const {
    int p = 1;
    ncg_get_parameters(get(), nullptr, &p, nullptr, nullptr, nullptr);
    return p;
  }
  [[nodiscard]] int method() const {
    int method = -1;
    ncg_get_method(get(), &method);
    return method;
  }

  [[nodiscard]] Answer operator()(PointFunction function, const Vector& x) const {
    Answer answer{};
    answer.status = function(get(), 1, x.data(), &answer.value, &answer.error);
    return answer;
  }
  // `width` values for each point in x.
  [[nodiscard]] Answers many(PointFunction function, const Vector& x, int width = 1) const {
    const std::size_t n = x.size() / p();
    Answers answers{0, Vector(n * width), Vector(n * width)};
    answers.status = function(get(), n, x.data(), answers.values.data(), answers.errors.data());
    return answers;
  }
  [[nodiscard]] Answer box(const Vector& lower, const Vector& upper) const {
    Answer answer{};
    answer.status =
        ncg_probability(get(), 1, lower.data(), upper.data(), &answer.value, &answer.error);
    return answer;
  }
  [[nodiscard]] Answer quantile(double probability, bool upper, const Vector& scale = {}) const {
    Answer answer{};
    answer.status =
        ncg_quantile(get(), 1, &probability, upper ? 1 : 0, scale.empty() ? nullptr : scale.data(),
                     &answer.value, &answer.error);
    return answer;
  }

 private:
  std::unique_ptr<ncg_dist, void (*)(ncg_dist*)> dist_;
  int status_ = NCG_OK;
};

}  // namespace ncg_test
