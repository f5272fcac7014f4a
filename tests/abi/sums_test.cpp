// Sums of coordinates, against closed forms and against laws that are sums in disguise.
#include <algorithm>

#include "common/expectations.hpp"

namespace ncg_test {
namespace {

using Groups = std::vector<int>;

Handle summed(const Problem& problem, const Groups& groups, const Vector& weights = {}) {
  ncg_dist* sums = nullptr;
  EXPECT_EQ(ncg_sums(Handle(problem).get(), std::ranges::max(groups) + 1, groups.data(),
                     weights.empty() ? nullptr : weights.data(), &sums),
            NCG_OK)
      << ncg_last_error();
  return Handle(sums);
}

Handle form_of(const Vector& weights, const Vector& df, const Vector& ncp = {}) {
  ncg_dist* form = nullptr;
  EXPECT_EQ(ncg_create_quadratic_form(static_cast<int>(weights.size()), weights.data(), df.data(),
                                      ncp.empty() ? nullptr : ncp.data(), 0, &form),
            NCG_OK);
  return Handle(form);
}

// Each coordinate of a law with `df` columns is the sum of as many with one column. These are mixed
// by a reflection that differs from group to group.
Handle disguised(const Problem& problem) {
  const int df = static_cast<int>(problem.shape);
  const int n = problem.p() * df;
  const auto mix = [df](int row, int column) {
    const int g = row / df;
    double length = 0;
    for (int c = 0; c < df; ++c) length += std::pow(1 + g * c, 2);
    return (row % df == column ? 1 : 0) - 2 * (1 + g * (row % df)) * (1 + g * column) / length;
  };
  const Table sigma = table(n, n, [&](int i, int j) {
    double overlap = 0;
    for (int c = 0; c < df; ++c) overlap += mix(i, c) * mix(j, c);
    return problem.sigma[i / df][j / df] * overlap;
  });
  const Table means = table(problem.rank() > 0 ? n : 0, 1, [&](int i, int) {
    Number mean = 0;
    for (int c = 0; c < problem.rank(); ++c) mean += mix(i, c) * problem.means[i / df][c];
    return mean;
  });
  Groups groups(n);
  for (int i = 0; i < n; ++i) groups[i] = i / df;
  return summed({problem.family, 1, sigma, means}, groups);
}

// Rows of independent variables; each coordinate is a copy of one.
Table copies(const Groups& variables) {
  const int p = static_cast<int>(variables.size());
  return table(p, p, [&](int i, int j) { return variables[i] == variables[j] ? 1 : 0; });
}

// Two exponential coordinates have the eigenvalues of a 2 x 2 matrix.
TEST(Sums, KeepASmallWeightOfEitherSign) {
  const Number r{0.5, 0.25};
  for (const double weight : {0.5, 1e-12, -1e-12, -3.0}) {
    const Handle sum = summed({NCG_COMPLEX, 1, {{1, r}, {std::conj(r), 1}}}, {0, 0}, {1, weight});
    const long double product = weight * (1.0L - std::norm(r));
    const long double half = (1.0L + weight) / 2;
    const long double large = half + std::sqrt(half * half - product);
    const long double small = product / large;
    expect_right(sum(ncg_logsf, {900}),
                 static_cast<double>(std::log(large / (large - small)) - 900 / large));
    const long double x = 2 * small;
    const long double below =
        weight < 0 ? -small / (large - small) * std::exp(-2.0L)
                   : (small * std::expm1(-2.0L) - large * std::expm1(-x / large)) / (large - small);
    expect_right(sum(ncg_cdf, {static_cast<double>(x)}), static_cast<double>(below));
  }
}

// Every eigenvalue of an equicorrelated matrix but one is 1 - r.
TEST(Sums, DiagonaliseADenseMatrix) {
  constexpr int kP = 60;
  const Problem problem{NCG_CHISQ, 3, equicorrelated(kP, 0.25),
                        table(kP, 1, [](int i, int) { return i % 2; })};
  const Handle sum = summed(problem, Groups(kP));
  const double large = 1 + 0.25 * (kP - 1);
  const Handle form =
      form_of({large, 0.75}, {3, 3 * (kP - 1)}, {kP / 4.0 / large, kP / 4.0 / 0.75});
  for (const double x : {20.0, 200.0, 3000.0}) {
    for (const PointFunction function : {ncg_cdf, ncg_sf, ncg_pdf})
      expect_agree(sum(function, {x}), form(function, {x}));
  }
}

// (Z + 1)^2 + (Z - 1)^2 = 2 Z^2 + 2, and their difference is 4 Z.
TEST(Sums, TakeMeansOutsideASingularMatrix) {
  const Problem problem{NCG_CHISQ, 1, copies({0, 0}), {{1}, {-1}}};
  expect_right(summed(problem, {0, 0})(ncg_sf, {20}), std::erfc(3 * M_SQRT1_2));
  EXPECT_EQ(summed(problem, {0, 0})(ncg_cdf, {1.9}).value, 0);
  expect_right(summed(problem, {0, 0}, {1, -1})(ncg_cdf, {-40}), std::erfc(10 * M_SQRT1_2) / 2);
}

TEST(Sums, GiveTheDensityAtZero) {
  expect_right(form_of({1, 4}, {1, 1})(ncg_pdf, {0}), 0.25);
  EXPECT_EQ(form_of({1, 4}, {1, 2})(ncg_pdf, {0}).value, 0);
  EXPECT_EQ(form_of({1, -4}, {1, 1})(ncg_pdf, {0}).value, kInf);
  expect_right(form_of({1, -1}, {2, 2})(ncg_pdf, {0}), 0.25);
}

TEST(Sums, OfTwoToFourGroupsHaveTenDigits) {
  for (const int family : {NCG_CHISQ, NCG_COMPLEX}) {
    for (int p = 2; p <= (family == NCG_CHISQ ? 4 : 3); ++p) {
      SCOPED_TRACE(10 * family + p);
      Random random(p);
      const bool is_complex = family == NCG_COMPLEX;
      const Problem problem{family, 2, random_correlations(random, p, p + 12, is_complex),
                            normal_table(random, p, p == 4 ? 0 : 2, 0.5, is_complex)};
      const Handle sums = disguised(problem);
      const Handle plain(problem);
      for (const PointFunction function : {ncg_cdf, ncg_pdf}) {
        expect_agree(sums(function, problem.point(1)), plain(function, problem.point(1)));
      }
      expect_agree(sums(ncg_sf, problem.point(7)), plain(ncg_sf, problem.point(7)));
      expect_agree(sums(ncg_cdf, Vector(p, 1e-8)), plain(ncg_cdf, Vector(p, 1e-8)));
      expect_agree(sums.box(problem.point(0), problem.point(1)),
                   plain.box(problem.point(0), problem.point(1)));
    }
  }
}

// Jensen's series for 2 and 4 df with the canonical correlation r: two negative binomial mixtures,
// here geometric, of Erlang laws with the scale 1 - r^2.
TEST(Sums, MatchJensensSeriesForUnequalDegreesOfFreedom) {
  constexpr double kR = 0.75;
  constexpr int kTerms = 400;
  const long double rest = 1 - kR * kR;
  const auto erlang_tails = [&](double x) {
    std::vector<long double> tails{0};
    long double term = std::exp(-x / rest);
    for (int n = 1; n <= 2 * kTerms + 2; term *= x / rest / n++)
      tails.push_back(tails.back() + term);
    return tails;
  };
  const Handle sums = summed({NCG_GAMMA, 1, {{1, kR, 0}, {kR, 1, 0}, {0, 0, 1}}}, {0, 1, 1});
  for (const double x : {1.0, 40.0}) {
    const auto first = erlang_tails(x);
    const auto second = erlang_tails(x + 2);
    long double any = 0;
    for (int n = 0; n < kTerms; ++n) {
      for (int k = 0; k < kTerms; ++k) {
        const long double a = first[1 + n];
        const long double b = second[2 + n + k];
        any += rest * rest * std::pow(kR * kR, n + k) * (a + b - a * b);
      }
    }
    expect_right(sums(ncg_sf, {x, x + 2}), static_cast<double>(any));
  }
}

// Exponential variables A, B and C.
TEST(Sums, ThatAreNestedOrOverlapHaveTenDigits) {
  const Handle nested = summed({NCG_GAMMA, 1, copies({0, 0, 1})}, {0, 1, 1});
  const Handle overlapping = summed({NCG_GAMMA, 1, copies({0, 1, 0, 2})}, {0, 0, 1, 1});
  const Handle chain = summed({NCG_GAMMA, 1, copies({0, 0, 1, 0, 1, 2})}, {0, 1, 1, 2, 2, 2});
  for (const double x : {0.5, 4.0, 60.0}) {
    const double y = x + 1;
    const double z = x + 3;
    const double of_two = std::exp(-x) + x * std::exp(-y);
    expect_right(nested(ncg_sf, {x, y}), of_two);
    expect_right(nested(ncg_sf, {y, x}), (1 + x) * std::exp(-x));
    expect_right(nested(ncg_pdf, {x, y}), std::exp(-y));
    expect_right(nested.box({x, y}, {kInf, kInf}), 2 * std::exp(-y));
    expect_right(overlapping(ncg_sf, {x, x}), 2 * x * std::exp(-x) + std::exp(-2 * x));
    expect_right(chain(ncg_sf, {x, y, z}), of_two + (x * y - x * x / 2) * std::exp(-z));
  }
}

// A square of half-side a, cut by a circle of radius r: outside it lies the circle's tail, and for
// each of 8 half-sides the integral of exp(-a^2 / (2 cos^2)) up to where they meet.
TEST(Sums, InAPlaneHaveTenDigits) {
  const Handle sums = summed({NCG_CHISQ, 1, copies({0, 1, 0, 1})}, {0, 1, 2, 2});
  const double inside = std::erf(std::sqrt(1.5));
  expect_right(sums(ncg_cdf, {3, 3, 7}), inside * inside);
  expect_right(sums.box({50, 50, 90}, Vector(3, kInf)), std::pow(std::erfc(5.0), 2));
  constexpr int kSteps = 2000;
  const double meeting = std::acos(std::sqrt(30.0 / 34));
  double truth = (M_PI / 4 - meeting) * std::exp(-17.0);
  for (int k = 0; k <= kSteps; ++k) {
    const double weight = (k % kSteps == 0 ? 1 : 2 + 2 * (k % 2)) * meeting / (3 * kSteps);
    truth += weight * std::exp(-15 / std::pow(std::cos(meeting * k / kSteps), 2));
  }
  expect_right(sums(ncg_sf, {30, 30, 34}), 4 * truth / M_PI, 1e-13);
}

// With A correlated with C, and B independent of both, P(A <= x, A + B <= y, C <= z) is
// the integral of exp(-b) P(A <= min(x, y - b), C <= z), here by Simpson's rule.
TEST(Sums, MayBeNestedBesideACorrelatedOne) {
  const Table sigma{{1, 1, 0, 0.6}, {1, 1, 0, 0.6}, {0, 0, 1, 0}, {0.6, 0.6, 0, 1}};
  const Handle pair({NCG_GAMMA, 1, equicorrelated(2, 0.6)});
  const auto cdf = [&](double a) { return pair(ncg_cdf, {a, 3}).value; };
  constexpr int kSteps = 600;
  double truth = -std::expm1(-1.5) * cdf(2);
  for (int k = 0; k <= kSteps; ++k) {
    const double a = 2.0 * k / kSteps;
    truth +=
        (k % kSteps == 0 ? 1 : 2 + 2 * (k % 2)) * std::exp(a - 3.5) * cdf(a) * 2 / (3 * kSteps);
  }
  expect_right(summed({NCG_GAMMA, 1, sigma}, {0, 1, 1, 2})(ncg_cdf, {2, 3.5, 3}), truth, 1e-10);
}

TEST(Sums, OfManyGroupsKeepTheirRelativeErrorInTheTail) {
  for (const int rank : {0, 1}) {
    const Problem problem{NCG_CHISQ, 3, equicorrelated(12, 0.7),
                          table(12 * rank, 1, [](int i, int) { return 0.1 * i; })};
    const Handle sums = disguised(problem);
    const Handle plain(problem);
    ncg_set_tolerance(sums.get(), 0, 5e-3);
    for (const double deviations : {1.0, 3.0, 6.0, 30.0}) {
      const Vector x = problem.point(deviations);
      expect_agree(sums(ncg_sf, x), plain(ncg_sf, x), 5e-3);
    }
    ncg_set_tolerance(sums.get(), 0, 5e-2);
    expect_agree(sums.box(Vector(12, 1), problem.point(2)),
                 plain.box(Vector(12, 1), problem.point(2)), 5e-2);
  }
}

// Many degrees of freedom, and fractional ones, are sampled through Bartlett's triangle.
TEST(Sums, AreSampledAtAnyShapeWithTheSameBitsOnAnyThreads) {
  const Problem problem{NCG_CHISQ, 7.5, autoregressive(5, 0.7),
                        table(5, 1, [](int i, int) { return 1 - 0.4 * i; })};
  const Groups groups{0, 0, 1, 2, 2};
  const Vector weights{1, 0.5, 2, 1, 3};
  const Handle exact = summed(problem, groups, weights);
  const Handle sampled = summed(problem, groups, weights);
  ASSERT_EQ(ncg_set_method(sampled.get(), NCG_METHOD_QMC), NCG_OK);
  ncg_set_tolerance(sampled.get(), 0, 1e-3);
  for (const Vector& x : {Vector{10, 14, 30}, Vector{35, 45, 80}}) {
    ncg_set_threads(sampled.get(), 1);
    const Answer alone = sampled(ncg_sf, x);
    expect_agree(alone, exact(ncg_sf, x), 1e-3);
    ncg_set_threads(sampled.get(), 3);
    EXPECT_EQ(sampled(ncg_sf, x).value, alone.value);
  }
}

TEST(Sums, TakeTheDerivedFunctions) {
  const Problem problem{NCG_CHISQ, 2, autoregressive(3, 0.5), {{0.5}, {1}, {0.2}}};
  const Handle sums = disguised(problem);
  const Handle plain(problem);
  const Vector x{7, 9, 8};
  expect_agree(sums.quantile(0.05, true), plain.quantile(0.05, true));
  const auto expect_same = [](const Answers& a, const Answers& b) {
    for (std::size_t k = 0; k < a.values.size(); ++k) {
      expect_agree({a.status, a.values[k], a.errors[k]}, {b.status, b.values[k], b.errors[k]});
    }
  };
  expect_same(sums.many(ncg_cdf_gradient, x, 3), plain.many(ncg_cdf_gradient, x, 3));
  const auto of_both = [&](const auto& function) { expect_same(function(sums), function(plain)); };
  of_both([&](const Handle& handle) {
    Answers found{0, Vector(3), Vector(3)};
    found.status =
        ncg_adjusted_p(handle.get(), 1, x.data(), 1, found.values.data(), found.errors.data());
    return found;
  });
  of_both([&](const Handle& handle) {
    const double power = 0.8;
    Answers found{0, Vector(1), Vector(1)};
    found.status = ncg_solve_power(handle.get(), 1, x.data(), &power, found.values.data(),
                                   found.errors.data());
    return found;
  });
  of_both([&](const Handle& handle) {
    const Groups kept{2, 0};
    ncg_dist* margin = nullptr;
    ncg_dist* scaled = nullptr;
    ncg_marginal(handle.get(), 2, kept.data(), &margin);
    ncg_studentize(Handle(margin).get(), 12, &scaled);
    return Handle(scaled).many(ncg_sf, {8, 7});
  });
  Vector mine(9);
  Vector theirs(9);
  ASSERT_EQ(ncg_covariance(sums.get(), mine.data()), NCG_OK);
  ncg_covariance(plain.get(), theirs.data());
  for (int e = 0; e < 9; ++e) EXPECT_NEAR(mine[e], theirs[e], 1e-13);
}

// A chi-square of 3 df has the quantile 7.814727903251179 at 0.05.
TEST(Sums, HaveQuantilesOfEitherSign) {
  expect_right(form_of({2, 2}, {1, 2}).quantile(0.05, true), 2 * 7.814727903251179);
  const Handle laplace = form_of({1, -1}, {2, 2});
  expect_right(laplace.quantile(1e-30, false), 2 * std::log(2e-30));
  expect_right(laplace.quantile(0.25, true), 2 * std::log(2.0));
  // P(E_1 + E_2 / 2 <= x) = (1 - exp(-x))^2.
  expect_right(form_of({0.5, 0.25}, {2, 2}).quantile(1e-40, false), 1e-20);
}

TEST(Sums, DrawWithTheirMeans) {
  constexpr int kDraws = 40000;
  const Problem problem{NCG_CHISQ, 2, autoregressive(4, 0.5), {{1}, {0}, {2}, {0}}};
  for (const auto& [groups, weights, means] :
       {std::tuple(Groups{0, -1, 0, 0}, Vector{1, 0, -2, 1}, Vector{-7}),
        std::tuple(Groups{1, 0, 1, 0}, Vector{1, 2, 3, 1}, Vector{6, 21})}) {
    const Handle sums = summed(problem, groups, weights);
    const std::size_t p = means.size();
    Vector exact(p);
    Vector covariance(p * p);
    Vector draws(kDraws * p);
    ncg_mean(sums.get(), exact.data());
    ncg_covariance(sums.get(), covariance.data());
    ASSERT_EQ(ncg_random(sums.get(), kDraws, 5, draws.data()), NCG_OK);
    for (std::size_t g = 0; g < p; ++g) {
      EXPECT_NEAR(exact[g], means[g], 1e-13);
      double sum = 0;
      for (int i = 0; i < kDraws; ++i) sum += draws[i * p + g];
      EXPECT_NEAR(sum / kDraws, means[g], 4.5 * std::sqrt(covariance[g * p + g] / kDraws));
    }
  }
}

TEST(Sums, NameTheCauseOfBadInput) {
  const Handle source({NCG_CHISQ, 1, copies({0, 0, 1})});
  const auto status_of = [&](int count, const Groups& groups, const Vector& weights) {
    ncg_dist* sums = source.get();
    const int status = ncg_sums(source.get(), count, groups.data(), weights.data(), &sums);
    EXPECT_EQ(sums, nullptr);
    return status;
  };
  expect_refused(status_of(0, {0, 0, 0}, {1, 1, 1}), NCG_INVALID_ARGUMENT, "number of groups");
  expect_refused(status_of(3, {0, 0, 2}, {1, 1, 1}), NCG_INVALID_ARGUMENT, "group 1 is empty");
  expect_refused(status_of(2, {0, 1, 2}, {1, 1, 1}), NCG_INVALID_ARGUMENT, "coordinate 2");
  expect_refused(status_of(2, {0, -2, 1}, {1, 1, 1}), NCG_INVALID_ARGUMENT, "coordinate 1");
  expect_refused(status_of(1, {0, 0, 0}, {1, 0, 1}), NCG_INVALID_ARGUMENT, "weights[1] = 0");
  expect_refused(status_of(1, {0, 0, 0}, {1, 1, NAN}), NCG_INVALID_ARGUMENT, "weights[2]");
  expect_refused(status_of(2, {0, 1, 1}, {1, -1, 1}), NCG_INVALID_ARGUMENT, "single sum");
  expect_refused(status_of(1, {0, 0, -1}, {1, -1, 1}), NCG_INVALID_ARGUMENT, "constant");
  ncg_dist* form = nullptr;
  const double one = 1;
  const double minus = -1;
  expect_refused(ncg_create_quadratic_form(1, &one, &minus, nullptr, 0, &form),
                 NCG_INVALID_ARGUMENT, "df[0]");
  expect_refused(ncg_create_quadratic_form(1, &one, nullptr, &minus, 0, &form),
                 NCG_INVALID_ARGUMENT, "ncp[0]");
}

}  // namespace
}  // namespace ncg_test
