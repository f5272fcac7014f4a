#include "numerics/gauss_rules.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "numerics/linear_algebra.hpp"
#include "support/numbers.hpp"

#ifdef NCG_WITH_GSL
#include <gsl/gsl_integration.h>
#endif

namespace ncg {
namespace {

// The orthonormal polynomials of t^(shape - 1) are the even ones of a symmetric weight in
// u = sqrt(t), whose recurrence s[k + 1] q[k + 1] = u q[k] - s[k] q[k - 1] has no diagonal term.
// It therefore keeps the relative accuracy of small nodes.
class Recurrence {
 public:
  Recurrence(int n, Wide shape) : n_(n), s_(2 * n + 1), inverse_(2 * n + 1) {
    for (int k = 1; k <= 2 * n; ++k) {
      const int half = k / 2;
      const Wide top = k % 2 == 1 ? half + shape : half;
      s_[k] = top / wide::sqrt((k - 1 + shape) * (k + shape));
      inverse_[k] = 1 / s_[k];
    }
  }

  // The nodes, to an absolute rounding: the eigenvalues of the Jacobi matrix.
  [[nodiscard]] std::vector<double> rough_nodes() const {
    std::vector<double> diagonal(n_);
    std::vector<double> beside(n_);
    for (int k = 0; k < n_; ++k) {
      diagonal[k] = static_cast<double>(square(s_[2 * k]) + square(s_[2 * k + 1]));
      beside[k] = static_cast<double>(s_[2 * k + 1] * s_[2 * k + 2]);
    }
    return tridiagonal_eigenvalues(std::move(diagonal), std::move(beside));
  }

  [[nodiscard]] Wide newton_step(Wide t) const {
    const Wide u = wide::sqrt(t);
    Wide q = 1;
    Wide q_before = 0;
    Wide slope = 0;
    Wide slope_before = 0;
    for (int k = 0; k < 2 * n_; ++k) {
      slope_before = (q + u * slope - s_[k] * slope_before) * inverse_[k + 1];
      q_before = (u * q - s_[k] * q_before) * inverse_[k + 1];
      std::swap(q, q_before);
      std::swap(slope, slope_before);
    }
    return -2 * u * q / slope;
  }

  // The Christoffel number: the share of the whole weight that falls to the node t.
  [[nodiscard]] Wide share(Wide t) const {
    const Wide u = wide::sqrt(t);
    Wide even = 1;
    Wide odd = 0;
    Wide sum = 0;
    for (int k = 0; k < 2 * n_; k += 2) {
      sum += square(even);
      odd = (u * even - s_[k] * odd) * inverse_[k + 1];
      even = (u * odd - s_[k + 1] * even) * inverse_[k + 2];
    }
    return 1 / sum;
  }

 private:
  int n_;
  std::vector<Wide> s_;
  std::vector<Wide> inverse_;
};

Wide polished(const Recurrence& recurrence, double rough) {
  constexpr Wide kLastStep = 1e-11;  // the error left is of the order of its square
  constexpr int kMostSteps = 8;      // one is the rule, but a node below rounding needs a few
  Wide t = std::max(rough, square(kEpsilon));
  for (int i = 0; i < kMostSteps; ++i) {
    const Wide step = recurrence.newton_step(t);
    t = std::max(t + step, t * kWideEpsilon);
    if (wide::abs(step) <= kLastStep * t) break;
  }
  return t;
}

// GSL has tables for the small rules. It would allocate any other, and abort if that failed. Its
// nodes are on [-1, 1], so those near 0 here still need polishing.
std::vector<double> rough_legendre_nodes([[maybe_unused]] int n, const Recurrence& recurrence) {
#ifdef NCG_WITH_GSL
  constexpr int kLargestTabulated = 20;
  if (n >= 2 && n <= kLargestTabulated) {
    std::vector<double> nodes(n);
    gsl_integration_glfixed_table* table = gsl_integration_glfixed_table_alloc(n);
    double weight = 0;
    for (int i = 0; i < n; ++i) gsl_integration_glfixed_point(0, 1, i, &nodes[i], &weight, table);
    gsl_integration_glfixed_table_free(table);
    return nodes;
  }
#endif
  return recurrence.rough_nodes();
}

GaussRule computed_legendre(int n) {
  const Recurrence recurrence(n, 1);
  GaussRule rule{rough_legendre_nodes(n, recurrence), std::vector<double>(n)};
  for (int i = 0; 2 * i < n; ++i) {
    const Wide t = polished(recurrence, rule.nodes[i]);
    rule.nodes[i] = static_cast<double>(t);
    rule.nodes[n - 1 - i] = static_cast<double>(1 - t);
    rule.weights[i] = rule.weights[n - 1 - i] = static_cast<double>(recurrence.share(t));
  }
  return rule;
}

GaussRule computed_jacobi(int n, double shape) {
  const Recurrence recurrence(n, shape);
  GaussRule rule{recurrence.rough_nodes(), std::vector<double>(n)};
  for (int i = 0; i < n; ++i) {
    const Wide t = polished(recurrence, rule.nodes[i]);
    rule.nodes[i] = static_cast<double>(t);
    rule.weights[i] = static_cast<double>(recurrence.share(t) / shape);
  }
  return rule;
}

// Rules of one weight in static storage, whose pages cost nothing until they are written. Nobody
// waits for a slot: a thread that finds one being filled, for ever so after a fork, computes its
// own.
template <int kLargest>
class RuleCache {
 public:
  template <class Compute>
  GaussRule fetch(int n, const Compute& compute) {
    if (n > kLargest) return compute();
    double* const nodes = numbers_.data() + n * (n - 1);
    double* const weights = nodes + n;
    if (slots_[n].load(std::memory_order_acquire) == Slot::ready) {
      return {{nodes, nodes + n}, {weights, weights + n}};
    }
    GaussRule rule = compute();
    if (Slot expected = Slot::empty; slots_[n].compare_exchange_strong(expected, Slot::filling)) {
      std::copy(rule.nodes.begin(), rule.nodes.end(), nodes);
      std::copy(rule.weights.begin(), rule.weights.end(), weights);
      slots_[n].store(Slot::ready, std::memory_order_release);
    }
    return rule;
  }

 private:
  enum class Slot : unsigned char { empty, filling, ready };
  std::array<std::atomic<Slot>, kLargest + 1> slots_{};
  std::array<double, (kLargest + 1) * kLargest> numbers_{};  // rule n has 2 n of them
};

constinit RuleCache<256> legendre_rules;
constinit std::array<RuleCache<48>, 32> jacobi_rules;  // for shapes 1/2, 1, 3/2 and so on

}  // namespace

GaussRule gauss_legendre(int n) {
  return legendre_rules.fetch(n, [n] { return computed_legendre(n); });
}

GaussRule gauss_jacobi(int n, double shape) {
  if (shape == 1) return gauss_legendre(n);
  const auto compute = [=] { return computed_jacobi(n, shape); };
  const double halves = 2 * shape;
  if (halves != std::floor(halves) || halves > jacobi_rules.size()) return compute();
  return jacobi_rules[static_cast<std::size_t>(halves) - 1].fetch(n, compute);
}

}  // namespace ncg
