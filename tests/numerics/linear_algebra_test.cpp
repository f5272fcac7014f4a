#include "numerics/linear_algebra.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <type_traits>

#include "numerics/matrix_product.hpp"
#include "support/failure.hpp"
#include "support/work.hpp"

namespace ncg::dense_test {

template <class T>
Matrix<T> noise(int rows, int columns) {
  std::mt19937_64 bits(rows * 1000 + columns);
  std::normal_distribution<double> normal;
  Matrix<T> a(rows, columns);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) {
      a(i, j) = normal(bits);
      if constexpr (!std::is_same_v<T, double>) a(i, j).imag(normal(bits));
    }
  }
  return a;
}

template <class T>
Matrix<T> by_definition(const Matrix<T>& a, const Matrix<T>& b) {
  Matrix<T> c(a.rows(), b.columns());
  for (int i = 0; i < a.rows(); ++i) {
    for (int k = 0; k < a.columns(); ++k) {
      for (int j = 0; j < b.columns(); ++j) c(i, j) += a(i, k) * b(k, j);
    }
  }
  return c;
}

template <class T>
Matrix<T> diagonal(const std::vector<double>& entries) {
  const int n = static_cast<int>(entries.size());
  Matrix<T> a(n, n);
  for (int i = 0; i < n; ++i) a(i, i) = entries[i];
  return a;
}

template <class T>
void expect_near(const Matrix<T>& a, const Matrix<T>& b, double tolerance) {
  ASSERT_EQ(a.rows(), b.rows());
  ASSERT_EQ(a.columns(), b.columns());
  int misses = 0;
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.columns(); ++j) misses += !(std::abs(a(i, j) - b(i, j)) <= tolerance);
  }
  EXPECT_EQ(misses, 0) << a.rows() << " x " << a.columns();
}

template <class T>
class Dense : public testing::Test {};
using Entries = testing::Types<double, Complex>;
TYPED_TEST_SUITE(Dense, Entries, );

TYPED_TEST(Dense, ProductsOfEveryRaggedSize) {
  for (const int m : {1, 2, 3, 4, 5, 7, 151}) {
    for (const int k : {0, 1, 200}) {
      for (const int n : {1, 5, 8, 19}) {
        const auto a = noise<TypeParam>(m, k);
        const auto b = noise<TypeParam>(k, n);
        auto c = noise<TypeParam>(m, n);
        multiply(view(a), view(b), view(c));
        expect_near(c, by_definition(a, b), 1e-12);
        const auto turned = adjoint(a);
        multiply(view(turned).adjoint(), view(b), view(c), -1, Into::add);
        expect_near(c, Matrix<TypeParam>(m, n), 1e-12);
      }
    }
  }
}

TYPED_TEST(Dense, FactorsSolvesAndInverts) {
  for (const int n : {1, 2, 7, 13, 150}) {
    const auto a = gram(noise<TypeParam>(2 * n + 3, n));
    const auto lower = cholesky(a).value_or(Matrix<TypeParam>());
    const auto upper = adjoint(lower);
    expect_near(by_definition(lower, upper), a, 1e-11);
    expect_near(by_definition(inverse(a).value_or(a), a),
                diagonal<TypeParam>(std::vector<double>(n, 1)), 1e-12);
    const auto x = noise<TypeParam>(n, 11);
    auto b = by_definition(a, x);
    solve_lower(view(lower), view(b));
    solve_upper(view(upper), view(b));
    expect_near(b, x, 1e-12);
  }
}

TYPED_TEST(Dense, BandedFactor) {
  constexpr int kSize = 140;
  for (const int band : {0, 1, 9, 100}) {
    auto lower = noise<TypeParam>(kSize, kSize);
    for (int i = 0; i < kSize; ++i) {
      for (int j = 0; j < kSize; ++j) lower(i, j) *= j < i && i - j <= band ? 0.1 : 0;
      lower(i, i) = 1;
    }
    const auto a = by_definition(lower, adjoint(lower));
    expect_near(cholesky(a).value_or(a), lower, 1e-12);
    EXPECT_FALSE(cholesky_pivots(a, -1.01));
  }
}

TYPED_TEST(Dense, SpectrumOfFullAndLowRank) {
  for (const int n : {1, 2, 3, 20, 110}) {
    for (const int rank : {0, 1, n / 2, 2 * n}) {
      const auto a = gram(noise<TypeParam>(rank, n));
      const auto [values, vectors] = spectrum(a);
      EXPECT_TRUE(std::is_sorted(values.begin(), values.end()));
      EXPECT_EQ(values, eigenvalues(a));
      expect_near(by_definition(adjoint(vectors), vectors),
                  diagonal<TypeParam>(std::vector<double>(n, 1)), 1e-13);
      expect_near(by_definition(a, vectors), by_definition(vectors, diagonal<TypeParam>(values)),
                  1e-13 * values.back());
      const auto b = noise<TypeParam>(n, 3);
      expect_near(in_eigenbasis(a, b).rows, by_definition(adjoint(vectors), b), 1e-12);
    }
  }
}

TEST(Eigenvalues, OfTheSecondDifferenceAtAnyScale) {
  constexpr int kSize = 50;
  const auto direct = tridiagonal_eigenvalues(std::vector(kSize, 2.0), std::vector(kSize, -1.0));
  for (const double scale : {1e-300, 1.0, 1e300}) {
    auto a = diagonal<double>(std::vector(kSize, 2 * scale));
    for (int i = 1; i < kSize; ++i) a(i, i - 1) = a(i - 1, i) = -scale;
    const std::vector<double> values = eigenvalues(a);
    for (int k = 0; k < kSize; ++k) {
      const double exact = 2 - 2 * std::cos(kPi * (k + 1) / (kSize + 1));
      EXPECT_NEAR(values[k] / scale, exact, 1e-14);
      EXPECT_NEAR(direct[k], exact, 1e-14);
    }
  }
}

TEST(Eigenvalues, CanBeCancelled) {
  const auto a = gram(noise<double>(500, 500));
  const Monitor monitor([](double /*fraction*/) { return true; }, 1);
  EXPECT_THROW(spectrum(a), Failure);
}

}  // namespace ncg::dense_test
