// Chooses a construction for the law, and runs it with one stream for each draw.
#include "draws/draws.hpp"

#include <algorithm>
#include <cmath>

#include "draws/sampler.hpp"
#include "model/chain_form.hpp"
#include "model/factor_form.hpp"
#include "model/one_factor_form.hpp"
#include "numerics/linear_algebra.hpp"
#include "support/failure.hpp"
#include "support/mix_bits.hpp"

namespace ncg {
namespace {

constexpr double kMarginCost = 80;  // of one non-central gamma draw
constexpr double kTaskCost = 2e5;
// From here on a structure is much faster than the general construction. It is then preferred, but
// only if it holds to about double precision.
constexpr int kLargeDimension = 16;
constexpr double kExactMisfit = 1e-12;
// The search for factors grows quickly with their number.
constexpr int kMostFactors = 8;
// Variances left after elimination: rounding in double precision, and in single.
constexpr double kNoVariance = 8 * kEpsilon;
constexpr double kNoVarianceInSingle = 1e-6;

Matrix<double> real_means(const Law& law) {
  Matrix<double> means(law.dimension(), law.rank());
  for (int j = 0; j < law.dimension(); ++j) {
    for (int c = 0; c < law.rank(); ++c) means(j, c) = law.means(j, c).real();
  }
  return means;
}

Sampler by_wishart(const Law& law, double columns, double no_variance) {
  const int p = law.dimension();
  if (!law.is_complex()) {
    return wishart_sampler(low_rank_factor(law.real, no_variance), real_means(law), columns);
  }
  Matrix<Complex> correlation(p, p);
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) correlation(i, j) = law.correlation(i, j);
  }
  return wishart_sampler(low_rank_factor(correlation, no_variance), law.means, columns);
}

// A coordinate with this variance of its own, around a point at this squared distance.
double scatter(Random& random, double alpha, double variance, double distance) {
  if (variance <= 0) return distance;
  return variance * random.noncentral_gamma(alpha, distance / variance);
}

// (2.3): given the common part, the coordinates are independent.
Sampler by_factors(const Law& law, const FactorForm& form) {
  Sampler common = wishart_sampler(form.loadings, real_means(law), law.columns());
  if (!common) return {};
  auto fill = [alpha = law.alpha, uniqueness = form.uniqueness, fill_common = common.fill](
                  Random& random, std::span<double> x) {
    fill_common(random, x);
    for (std::size_t j = 0; j < x.size(); ++j) x[j] = scatter(random, alpha, uniqueness[j], x[j]);
  };
  return {std::move(fill), common.cost + kMarginCost * law.dimension()};
}

Sampler by_one_factor(const Law& law, double misfit) {
  const auto form = find_one_factor(law);
  if (!form || !form->has_real_loadings() || form->misfit > misfit) return {};
  FactorForm factors{Matrix<double>(law.dimension(), 1), form->uniqueness};
  std::copy(form->loadings.begin(), form->loadings.end(), factors.loadings.data());
  return by_factors(law, factors);
}

Sampler by_few_factors(const Law& law) {
  const auto form =
      find_factors(law, std::min(kMostFactors, static_cast<int>(std::min(law.columns() + 1, 1e3))));
  return form ? by_factors(law, *form) : Sampler{};
}

// The shape that is left once each mean has a Gaussian column of its own.
double central_shape(const Law& law) { return law.alpha - law.rank() / 2.0; }

// Adds those columns to a central law of that shape.
Sampler with_means(const Law& law, const Sampler& central) {
  if (!central || law.is_central()) return central;
  const Sampler columns = by_wishart(law, law.rank(), kNoVariance * law.dimension());
  auto fill = [first = central.fill, second = columns.fill, part = std::vector<double>()](
                  Random& random, std::span<double> x) mutable {
    first(random, x);
    part.assign(x.size(), 0);
    second(random, part);
    for (std::size_t j = 0; j < x.size(); ++j) x[j] += part[j];
  };
  return {std::move(fill), central.cost + columns.cost};
}

// Theorem 2: each step of a central chain is a non-central gamma law.
Sampler by_chain(const Law& law, double misfit) {
  if (central_shape(law) < 0) return {};
  const auto form = find_chain(law);
  if (!form || form->largest_misfit > misfit) return {};
  auto fill = [alpha = central_shape(law), chain = *form](Random& random, std::span<double> x) {
    double previous = x[chain.order[0]] = random.gamma(alpha);
    for (std::size_t k = 0; k < chain.innovations.size(); ++k) {
      const auto distance = static_cast<double>(previous * square(chain.correlations[k]));
      previous = x[chain.order[k + 1]] = scatter(random, alpha, chain.innovations[k], distance);
    }
  };
  return with_means(law, {std::move(fill), kMarginCost * law.dimension()});
}

Sampler by_loops(const Law& law) {
  if (law.is_complex() || central_shape(law) < 0) return {};
  return with_means(law, loop_sampler(law.real, central_shape(law)));
}

Sampler univariate(const Law& law) {
  auto fill = [alpha = law.alpha, noncentrality = law.noncentrality(0)](Random& random,
                                                                        std::span<double> x) {
    x[0] = random.noncentral_gamma(alpha, noncentrality);
  };
  return {fill, kMarginCost};
}

Sampler choose_sampler(const Law& law) {
  const int p = law.dimension();
  if (p == 1) return univariate(law);
  Sampler sampler;
  if (p >= kLargeDimension) {
    sampler = by_one_factor(law, kExactMisfit * p);
    if (!sampler) sampler = by_chain(law, kExactMisfit);
  }
  if (!sampler) sampler = by_wishart(law, law.columns(), kNoVariance * p);
  if (!sampler) sampler = by_one_factor(law, kInfinity);
  if (!sampler) sampler = by_chain(law, kInfinity);
  if (!sampler) sampler = by_wishart(law, law.columns(), kNoVarianceInSingle);
  if (!sampler) sampler = by_few_factors(law);
  if (!sampler) sampler = by_loops(law);
  if (sampler) return sampler;
  throw Failure(Status::unsupported,
                "no construction is known for random draws with " + shown(law.columns()) +
                    " degrees of freedom, ncp of rank " + shown(law.rank()) + " and these " +
                    shown(p) +
                    " correlated coordinates; one exists for a whole number that is at " +
                    "least the rank of ncp, and for any number from " + shown(p - 1) + " on");
}

}  // namespace

void draw(const Law& law, std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
          Work& work) {
  const Sampler sampler = choose_sampler(law);
  const auto each = static_cast<std::size_t>(std::ceil(kTaskCost / sampler.cost));
  const std::size_t tasks = (n + each - 1) / each;
  const double units = sampler.cost * static_cast<double>(std::min(n, each));
  std::vector<Sampler> copies(work.workers(tasks, units), sampler);
  work.parallel_for(tasks, units, [&](std::size_t task, int worker) {
    for (std::size_t i = task * each; i < std::min(n, (task + 1) * each); ++i) {
      const std::span<double> x(out + i * stride, law.dimension());
      std::fill(x.begin(), x.end(), 0.0);
      Random random(branch_seed(seed, i));
      copies[worker].fill(random, x);
    }
  });
}

}  // namespace ncg
