#include "numerics/pivoted_factors.hpp"

#include <gtest/gtest.h>

#include <random>
#include <type_traits>

namespace ncg::testing {
namespace {

template <class T>
Matrix<T> random_matrix(int rows, int columns, unsigned seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  Matrix<T> a(rows, columns);
  for (int i = 0; i < rows * columns; ++i) {
    a.data()[i] = uniform(random);
    if constexpr (!std::is_same_v<T, RealOf<T>>) a.data()[i].imag(uniform(random));
  }
  return a;
}

// a b*.
template <class T>
Matrix<T> times_adjoint(const Matrix<T>& a, const Matrix<T>& b) {
  Matrix<T> product(a.rows(), b.rows());
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < b.rows(); ++j) {
      for (int k = 0; k < a.columns(); ++k) product(i, j) += a(i, k) * conjugate(b(j, k));
    }
  }
  return product;
}

template <class T>
void expect_equal_to_rounding(const Matrix<T>& a, const Matrix<T>& b) {
  for (int i = 0; i < a.rows() * a.columns(); ++i) {
    EXPECT_LE(narrowed(wide::abs(a.data()[i] - b.data()[i])),
              200 * (std::is_same_v<RealOf<T>, Wide> ? kWideEpsilon : kEpsilon));
  }
}

template <class T>
class PivotedFactors : public ::testing::Test {};
using NumberTypes = ::testing::Types<double, Complex, Wide, WideComplex>;
TYPED_TEST_SUITE(PivotedFactors, NumberTypes, );

TYPED_TEST(PivotedFactors, CholeskyFindsTheRankAndReproducesTheMatrix) {
  for (const int rank : {1, 4, 9}) {
    const auto root = random_matrix<TypeParam>(9, rank, rank);
    const auto a = times_adjoint(root, root);
    const auto factor = pivoted_cholesky(a, 1e-12);
    EXPECT_EQ(factor.columns(), rank);
    expect_equal_to_rounding(times_adjoint(factor, factor), a);
  }
}

TYPED_TEST(PivotedFactors, GramSchmidtFindsTheRankAndReproducesTheRows) {
  using Steps = PivotedGramSchmidt<TypeParam>;
  const auto a =
      times_adjoint(random_matrix<TypeParam>(7, 3, 1), random_matrix<TypeParam>(5, 3, 2));
  for (const auto order : {Steps::Order::longest_rest, Steps::Order::largest_share}) {
    Steps steps(a);
    steps.run(1e-20, order, 5);
    ASSERT_EQ(steps.rank(), 3);
    Matrix<TypeParam> product(7, 5);
    for (int i = 0; i < 7 * 5; ++i) {
      for (int k = 0; k < 3; ++k) {
        product.data()[i] += steps.coordinate(i / 5, k) * steps.basis()[k][i % 5];
      }
    }
    expect_equal_to_rounding(product, a);
  }
}

// Brownian motion at the times 1 to 8: given its end, it is a bridge of variance t (8 - t) / 8.
TEST(PivotedCholesky, TakesTheLargestWeightedVarianceAndStopsAtTheRankAllowed) {
  const auto entry = [](int i, int j) { return 1.0 + std::min(i, j); };
  PivotedCholesky<double> steps({1, 2, 3, 4, 5, 6, 7, 8});
  EXPECT_FALSE(steps.run(entry, 0, 1));
  for (int t = 1; t <= 8; ++t) EXPECT_NEAR(steps.variance(t - 1), t * (8 - t) / 8.0, 1e-14);
  EXPECT_EQ(steps.next_pivot(0, std::vector{3.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 9.0}), 0);
  EXPECT_TRUE(steps.run(entry, 1.5, 8));
  EXPECT_EQ(steps.pivots(), (std::vector{7, 3}));
  EXPECT_EQ(steps(7, 1), 0);
}

TEST(PivotedGramSchmidt, JudgesEachRowByItsOwnLengthAndKeepsTheBasisOrthogonal) {
  using Steps = PivotedGramSchmidt<double>;
  Matrix<double> a(4, 3);  // a long row, a near copy, a tiny row and a zero row
  std::ranges::copy(std::vector{3.0, 4.1, 1.7, 3.0, 4.1 - 1e-12, 1.7, 0.0, 0.0, 1e-30}, a.data());
  Steps steps(a);
  steps.step(0);
  EXPECT_EQ(steps.next_pivot(1e-30, Steps::Order::longest_rest), 1);
  EXPECT_EQ(steps.next_pivot(1e-30, Steps::Order::largest_share), 2);
  EXPECT_EQ(steps.next_pivot(1e-20, Steps::Order::longest_rest), 2);
  steps.step(1);
  std::vector<double> second = steps.basis()[1];
  EXPECT_NEAR(Steps::remove(steps.basis()[0], second.data()), 0, 4 * kEpsilon);
}

}  // namespace
}  // namespace ncg::testing
