// Chooses a construction for the law, and runs it with one stream for each draw.
#include "draws/draws.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "draws/sampler.hpp"
#include "model/chain_form.hpp"
#include "model/compact_law.hpp"
#include "model/factor_form.hpp"
#include "model/one_factor_form.hpp"
#include "numerics/pivoted_factors.hpp"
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
    return wishart_sampler(pivoted_cholesky(law.real, no_variance), real_means(law), columns);
  }
  Matrix<Complex> correlation(p, p);
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) correlation(i, j) = law.correlation(i, j);
  }
  return wishart_sampler(pivoted_cholesky(correlation, no_variance), law.means, columns);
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

// One column N(0, R), with its signs.
Sampler normal_column(const Law& law) {
  constexpr double kNormalCost = 30;
  if (law.form == Law::Form::general) {
    auto factor = std::make_shared<const Matrix<double>>(
        pivoted_cholesky(law.real, kNoVariance * law.dimension()));
    auto fill = [factor, noise = std::vector<double>(factor->columns())](
                    Random& random, std::span<double> z) mutable {
      for (double& entry : noise) entry = random.normal();
      for (int j = 0; j < factor->rows(); ++j)
        z[j] = std::inner_product(noise.begin(), noise.end(), &(*factor)(j, 0), 0.0);
    };
    return {std::move(fill), factor->columns() * (kNormalCost + law.dimension())};
  }
  // Each coordinate loads on the one before it, or on the factor.
  auto fill = [&law, is_chain = law.form == Law::Form::chain](Random& random, std::span<double> z) {
    double source = random.normal();
    for (std::size_t j = 0; j < z.size(); ++j) {
      const auto loading = static_cast<double>(!is_chain ? law.generators[j]
                                               : j > 0   ? law.generators[j - 1]
                                                         : 1);
      z[j] = loading * source + std::sqrt((1 - loading) * (1 + loading)) * random.normal();
      if (is_chain) source = z[j];
    }
  };
  return {std::move(fill), kNormalCost * law.dimension()};
}

// The columns that carry the means, for a law without its matrix.
Sampler by_mean_columns(const Law& law) {
  const Sampler column = normal_column(law);
  auto fill = [&law, fill_column = column.fill, z = std::vector<double>(law.dimension())](
                  Random& random, std::span<double> x) mutable {
    for (int c = 0; c < law.rank(); ++c) {
      fill_column(random, z);
      for (int j = 0; j < law.dimension(); ++j)
        x[j] += square(law.means(j, c).real() + z[j] / std::numbers::sqrt2);
    }
  };
  return {std::move(fill), column.cost * law.rank()};
}

// The shape that is left once each mean has a Gaussian column of its own.
double central_shape(const Law& law) { return law.alpha - law.rank() / 2.0; }

// Adds those columns to a central law of that shape.
Sampler with_means(const Law& law, const Sampler& central) {
  if (!central || law.is_central()) return central;
  const Sampler columns = law.is_dense()
                              ? by_wishart(law, law.rank(), kNoVariance * law.dimension())
                              : by_mean_columns(law);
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

// Empty if the law needs a matrix that it does not hold.
Sampler choose_sampler(const Law& law) {
  const int p = law.dimension();
  if (p == 1) return univariate(law);
  Sampler sampler;
  if (p >= kLargeDimension) {
    sampler = by_one_factor(law, kExactMisfit * p);
    if (!sampler) sampler = by_chain(law, kExactMisfit);
  }
  if (!law.is_dense()) return sampler ? sampler : by_chain(law, kExactMisfit);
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

void run_sampler(const Sampler& sampler, int p, std::uint64_t seed, std::size_t n, double* out,
                 std::size_t stride, Work& work) {
  const auto each = static_cast<std::size_t>(std::ceil(kTaskCost / sampler.cost));
  const std::size_t tasks = (n + each - 1) / each;
  const double units = sampler.cost * static_cast<double>(std::min(n, each));
  std::vector<Sampler> copies(work.workers(tasks, units), sampler);
  work.parallel_for(tasks, units, [&](std::size_t task, int worker) {
    for (std::size_t i = task * each; i < std::min(n, (task + 1) * each); ++i) {
      const std::span<double> x(out + i * stride, p);
      std::fill(x.begin(), x.end(), 0.0);
      Random random(branch_seed(seed, i));
      copies[worker].fill(random, x);
    }
  });
}

}  // namespace

void draw(const Law& law, std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
          Work& work) {
  const Sampler sampler = choose_sampler(law);
  if (!sampler) return draw(dense(law), seed, n, out, stride, work);
  run_sampler(sampler, law.dimension(), seed, n, out, stride, work);
}

void draw_normal(const Law& law, std::uint64_t seed, std::size_t n, double* out, Work& work) {
  run_sampler(normal_column(law), law.dimension(), seed, n, out, law.dimension(), work);
}

}  // namespace ncg
