// Draws are compared with the Laplace transform (2.2), which determines the law.
#include "draws/draws.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <random>

#include "common/laws.hpp"
#include "draws/random.hpp"
#include "numerics/linear_algebra.hpp"
#include "support/failure.hpp"

namespace ncg::testing {
namespace {

std::vector<double> draws(const Law& law, std::size_t n, int threads = 1, std::uint64_t seed = 7) {
  Monitor monitor;
  Work work(monitor, 1e9, threads);
  std::vector<double> out(n * law.dimension());
  draw(law, seed, n, out.data(), law.dimension(), work);
  return out;
}

// (2.2), through I + T^(1/2) R T^(1/2).
double laplace_transform(const Law& law, const std::vector<double>& t) {
  const int p = law.dimension();
  Matrix<Complex> a(p, p);
  for (int i = 0; i < p; ++i) {
    for (int j = 0; j < p; ++j) a(i, j) = law.correlation(i, j) * std::sqrt(t[i] * t[j]);
    a(i, i) += 1;
  }
  const Spectrum<Complex> parts = spectrum(a);
  double exponent = 0;
  for (int k = 0; k < p; ++k) {
    exponent += law.alpha * std::log(parts.values[k]);
    for (int c = 0; c < law.rank(); ++c) {
      Complex along = 0;
      for (int j = 0; j < p; ++j) {
        along += std::conj(parts.vectors(j, k)) * std::sqrt(t[j]) * law.means(j, c);
      }
      exponent += std::norm(along) / parts.values[k];
    }
  }
  return std::exp(-exponent);
}

void expect_its_law(const Law& law) {
  constexpr std::size_t kDraws = 30000;
  const int p = law.dimension();
  const std::vector<double> x = draws(law, kDraws);
  std::mt19937 engine(1);
  for (int trial = 0; trial < 12; ++trial) {
    std::vector<double> t(p);
    for (int j = 0; j < p; ++j) {
      t[j] = static_cast<double>(engine() % 3) * (1 + trial) /
             (3.0 * p * (law.alpha + law.noncentrality(j)));
    }
    double mean = 0;
    for (std::size_t i = 0; i < kDraws; ++i) {
      mean += std::exp(-std::inner_product(t.begin(), t.end(), &x[i * p], 0.0)) / kDraws;
    }
    const double truth = laplace_transform(law, t);
    for (double& entry : t) entry *= 2;
    const double deviation = std::sqrt((laplace_transform(law, t) - square(truth)) / kDraws);
    EXPECT_NEAR(mean, truth, 4.5 * deviation + 1e-9) << "trial " << trial;
  }
}

const Rows kGeneral = {
    {1, 0.7, -0.3, 0.2}, {0.7, 1, 0.2, 0.5}, {-0.3, 0.2, 1, -0.1}, {0.2, 0.5, -0.1, 1}};
const Rows kMean = {{1}, {-0.5}, {0.3}, {1.2}};
const Rows kMeans = {{1, 0, 0.3, 0}, {-0.5, 1, 0, 0}, {0.3, -1, 1, 0}, {1.2, 0, -0.4, 0.8}};

double rank_two(int i, int j) { return std::cos(0.5 * (i - j)); }

TEST(Draws, OneCoordinate) {
  for (const double alpha : {0.01, 0.3, 0.5, 2.7, 1e5}) {
    expect_its_law(*real_law(alpha, {{1}}));
    expect_its_law(*real_law(alpha, {{1}}, {{1.3}}));
  }
}

TEST(Draws, AnyMatrix) {
  for (const double df : {1.0, 2.0, 3.2, 7.0, 1e5}) {
    SCOPED_TRACE(df);
    expect_its_law(*real_law(df / 2, kGeneral));
    expect_its_law(*real_law(df / 2, kGeneral, kMean));
  }
  for (const double df : {3.0, 3.5, 4.0, 5.5, 7.5}) {
    expect_its_law(*real_law(df / 2, kGeneral, kMeans));
  }
}

TEST(Draws, ComplexMatrix) {
  for (const double df : {3.0, 3.4, 4.0, 9.5}) {
    const auto law = real_law(df, kGeneral, kMeans);
    law->imaginary = Matrix<double>(4, 4);
    law->imaginary(0, 3) = 0.25;
    law->imaginary(3, 0) = -0.25;
    law->means(3, 0) = {0.2, 1.5};
    law->means(1, 2) = {0, -1};
    expect_its_law(*law);
  }
}

TEST(Draws, SingularMatrix) {
  expect_its_law(*real_law(0.6, 6, rank_two));
  expect_its_law(*real_law(1.0, 4, rank_two, kMean));
  expect_its_law(*real_law(1.6, 4, rank_two, kMeans));
}

TEST(Draws, SmallShapesWithStructure) {
  const auto one_factor = [](int i, int j) { return 0.9 * std::cos(i) * 0.9 * std::cos(j); };
  const auto two_factors = [](int i, int j) { return 0.8 * rank_two(i, j); };
  const auto chain = [](int i, int j) { return std::pow(-0.9, j - i); };
  const Rows mean = {{1}, {0}, {-1}, {0.5}, {0.2}, {2}, {1}};
  expect_its_law(*real_law(0.1, 20, one_factor));
  expect_its_law(*real_law(0.7, 7, one_factor, mean));
  expect_its_law(*real_law(0.7, 7, two_factors));
  expect_its_law(*real_law(1.2, 7, two_factors, mean));
  expect_its_law(*real_law(0.1, 20, chain));
  expect_its_law(*real_law(0.7, 7, chain, mean));
}

TEST(Draws, InfinitelyDivisible) {
  for (const double link : {0.25, 0.333}) {
    Matrix<double> precision(6, 6);  // a ring with its diagonals
    for (int i = 0; i < 6; ++i) {
      precision(i, i) = 1;
      for (const int step : {1, 3, 5}) precision(i, (i + step) % 6) = link;
    }
    const Matrix<double> c = inverse(precision).value_or(precision);
    const auto r = [&](int i, int j) { return c(i, j) / c(0, 0); };
    expect_its_law(*real_law(0.2, 6, r));
    expect_its_law(*real_law(0.8, 6, r, {{1}, {0}, {-1}, {0.5}, {0.2}, {2}}));
  }
}

TEST(Draws, CountsHaveTheirMoments) {
  constexpr int kDraws = 20000;
  Random random(3);
  for (const double size : {3.0, 40.0, 1e6, 1e20}) {
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < kDraws; ++i) {
      const double poisson = (random.poisson(size) - size) / std::sqrt(size);
      const double binomial = (random.binomial(size, 0.2) - 0.2 * size) / std::sqrt(0.16 * size);
      sum += poisson + binomial;
      squares += square(poisson) + square(binomial);
    }
    EXPECT_NEAR(sum / kDraws, 0, 0.045) << size;
    EXPECT_NEAR(squares / kDraws, 2, 0.07) << size;
  }
}

TEST(Draws, DependOnTheSeedAlone) {
  const auto law = real_law(1.7, kGeneral, kMean);
  const std::vector<double> many = draws(*law, 20000);
  EXPECT_EQ(draws(*law, 20000, 3), many);
  EXPECT_EQ(draws(*law, 10), std::vector<double>(many.begin(), many.begin() + 40));
  EXPECT_NE(draws(*law, 1, 1, 8)[0], many[0]);
}

TEST(Draws, SayWhenNoConstructionIsKnown) {
  try {
    draws(*real_law(0.75, kGeneral), 1);
    FAIL();
  } catch (const Failure& failure) {
    EXPECT_EQ(failure.status(), Status::unsupported);
  }
}

}  // namespace
}  // namespace ncg::testing
