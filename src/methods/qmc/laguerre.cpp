#include "methods/qmc/laguerre.hpp"

#include <cmath>

#include "special/noncentral_gamma.hpp"

namespace ncg::qmc {
namespace {

// Beyond these degrees, the other methods are faster.
constexpr int kHighestPairDegree = 10000;
constexpr int kHighestTripleDegree = 100;
// No coordinate has more than half of a term's degree.
constexpr int kTableSize = kHighestTripleDegree / 2 + 1;
// Above this, (alpha)_n leaves the range of doubles within the table.
constexpr double kLargestTripleShape = 1e4;
constexpr double kPairTermCost = 9;
constexpr double kTripleTermCost = 1.2;

// The orthonormal terms h_n = l_n sqrt((alpha)_n / n!) for n >= 1 obey, with b_n = sqrt(n (n +
// alpha)) and c_n = sqrt(n) h_n, the recurrence b_n c_(n+1) = (x - alpha + 1 - 2n) c_n - b_(n-1)
// c_(n-1).
struct Recurrence {
  double offset;  // x - alpha + 1
  double current;
  double previous = 0;  // times its b

  void step(int n, double b, double inverse_b) {
    const double next = ((offset - 2 * n) * current - previous) * inverse_b;
    previous = b * current;
    current = next;
  }
};

Recurrence recurrence_of(const LaguerreTail& tail) {
  return {tail.limit - tail.alpha + 1, std::sqrt(tail.alpha) * tail.terms[1]};
}

// Each term gains a few roundings with each degree, and the whole feels one of R as the tail does.
double rounding_of(const LaguerreTail& tail, int degree) {
  return tail.relative_error +
         2 * kEpsilon * (degree + std::sqrt(1.0 + degree) * (2 + tail.surprisal));
}

// z^n / n!, up to n = count - 1.
std::array<double, kTableSize> exponential_terms(double z, int count) {
  std::array<double, kTableSize> terms{1};
  for (int n = 1; n < count; ++n) terms[n] = terms[n - 1] * (z / n);
  return terms;
}

}  // namespace

LaguerreTail::LaguerreTail(double shape, double x, const Estimate& exceedance)
    : alpha(shape), limit(x), surprisal(-exceedance.log()), terms(kTableSize) {
  const Estimate density = gamma_density(alpha + 1, x, 0);
  relative_error = exceedance.relative_error() + density.relative_error();
  terms[0] = std::exp(-surprisal / 2);
  terms[1] = std::exp(density.log() + surprisal / 2);
  for (int n = 1; n + 1 < kTableSize; ++n) {
    terms[n + 1] = ((x - alpha + 1 - 2 * n) * terms[n] - (n - 1) * terms[n - 1]) / (alpha + n);
  }
}

// The series is the sum of r^n h_n h'_n, so Cauchy's inequality leaves r^(degree + 1).
Truncation truncate_pair(double r, double log_tolerance) {
  if (r == 0) return {0, 0, kPairTermCost};
  const double log_r = std::log(r);
  const double degree = std::fmax(0, std::floor(log_tolerance / log_r));
  if (!(r < 1 && degree <= kHighestPairDegree)) return {};
  return {static_cast<int>(degree), std::exp((degree + 1) * log_r), kPairTermCost * (degree + 1)};
}

Estimate pair_series(const LaguerreTail& a, const LaguerreTail& b, double r,
                     const Truncation& truncation) {
  Recurrence first = recurrence_of(a);
  Recurrence second = recurrence_of(b);
  double sum = a.terms[0] * b.terms[0];
  double size = sum;
  double power = 1;
  for (int n = 1; n <= truncation.degree; ++n) {
    power *= r;
    const double term = power / n * first.current * second.current;
    sum += term;
    size += std::abs(term);
    const double root = std::sqrt(n * (n + a.alpha));
    first.step(n, root, 1 / root);
    second.step(n, root, 1 / root);
  }
  const double rounding = rounding_of(a, truncation.degree) + rounding_of(b, truncation.degree);
  return {sum, truncation.remainder + size * rounding, 0};
}

// With C = R - I, the density of the Gaussian matrix for I + z C, over that for I, has the mean
// square |I - z^2 C^2|^-alpha, and its parts of each degree are orthogonal. So for any z >= 1 the
// terms of degree M and above add up to at most z^-M |I - z^2 C^2|^(-alpha / 2). If lambda bounds
// the norm of C, and k = alpha tr(C^2) / (2 lambda^2), the best z leaves
//
//   lambda^M (e (1 + M / 2k))^k,   provided that M / (M + 2k) >= lambda^2.
Truncation truncate_triple(double alpha, const Triangle& triangle, double log_tolerance) {
  const double half_trace = triangle.r[0] + triangle.r[1] + triangle.r[2];
  if (half_trace == 0) return {0, 0, kTripleTermCost};
  // One of Newton's steps, from above, to the largest root of the characteristic polynomial of |C|.
  const double product = 2 * std::sqrt(triangle.r[0] * triangle.r[1] * triangle.r[2]);
  const double start = std::sqrt(4 * half_trace / 3);
  const double lambda = start - (start * half_trace / 3 - product) / (3 * half_trace);
  if (!(lambda < 1) || alpha > kLargestTripleShape) return {};
  const double k = alpha * half_trace / square(lambda);
  const double rate = -std::log(lambda);
  const double least = std::fmax(1, 2 * k * square(lambda) / (1 - square(lambda)));
  for (double omitted = std::ceil(std::fmax(least, (k - log_tolerance) / rate));
       omitted <= kHighestTripleDegree + 1;) {
    const double log_remainder = k * (1 + std::log1p(omitted / (2 * k))) - rate * omitted;
    if (log_remainder <= log_tolerance) {
      const double terms = square(square(omitted + 6)) / 576;
      return {static_cast<int>(omitted) - 1, std::exp(log_remainder),
              kTripleTermCost * terms + 25 * omitted};
    }
    omitted += std::ceil((log_remainder - log_tolerance) / rate);
  }
  return {};
}

// The sum of (alpha)_(a+b+c+t) r_12^a r_13^b r_23^c tau^t / (a! b! c! t!) l_(a+b+t) l'_(a+c+t)
// l''_(b+c+t), whose degree is 2 (a + b + c) + 3 t.
Estimate triple_series(const std::array<const LaguerreTail*, 3>& tails, const Triangle& triangle,
                       const Truncation& truncation) {
  const int degree = truncation.degree;
  const int count = degree / 2 + 1;
  const auto by_a = exponential_terms(triangle.r[0], count);
  const auto by_b = exponential_terms(triangle.r[1], count);
  const auto by_c = exponential_terms(triangle.r[2], count);
  const auto by_t = exponential_terms(triangle.tau, count);
  std::array<double, kTableSize> rising{1};
  for (int m = 1; m < count; ++m) rising[m] = rising[m - 1] * (tails[0]->alpha + m - 1);
  double sum = 0;
  double size = 0;
  for (int t = 0; 3 * t <= degree; ++t) {
    const int most = (degree - 3 * t) / 2;  // of a + b + c
    for (int a = 0; a <= most; ++a) {
      for (int b = 0; a + b <= most; ++b) {
        double inner = 0;
        double inner_size = 0;
        for (int c = 0; a + b + c <= most; ++c) {
          const double term = rising[a + b + c + t] * by_c[c] * tails[1]->terms[a + c + t] *
                              tails[2]->terms[b + c + t];
          inner += term;
          inner_size += std::abs(term);
        }
        const double outer = by_t[t] * by_a[a] * by_b[b] * tails[0]->terms[a + b + t];
        sum += outer * inner;
        size += std::abs(outer) * inner_size;
      }
    }
  }
  double rounding = 0;
  for (const LaguerreTail* tail : tails) rounding += rounding_of(*tail, degree);
  return {sum, truncation.remainder + size * rounding, 0};
}

}  // namespace ncg::qmc
