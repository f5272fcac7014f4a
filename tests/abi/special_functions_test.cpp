#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <fstream>
#include <limits>
#include <map>
#include <numbers>
#include <string>

#include "ncg.h"

namespace {

using Number = std::complex<double>;
using Function = int (*)(double, const double*, const double*, double*, double*);

int gamma_cdf(double alpha, const double* x, const double* /*y*/, double* value, double* error) {
  return ncg_gamma_cdf(alpha, x, value, error);
}

int hyp0f1(double b, const double* z, const double* /*y*/, double* value, double* error) {
  return ncg_hyp0f1(b, z, value, error);
}

const std::map<std::string, Function>& functions() {
  static const std::map<std::string, Function> table{
      {"gamma_cdf", gamma_cdf},
      {"noncentral_gamma_pdf", ncg_noncentral_gamma_pdf},
      {"noncentral_gamma_cdf", ncg_noncentral_gamma_cdf},
      {"noncentral_gamma_cdf_scaled", ncg_noncentral_gamma_cdf_scaled},
      {"gamma_cdf_series", ncg_gamma_cdf_series},
      {"hyp0f1", hyp0f1},
      {"marcum_q", ncg_marcum_q}};
  return table;
}

struct Outcome {
  int status;
  Number value;
  double error;
};

Outcome call(Function function, double alpha, Number x, Number y = 0) {
  const double first[] = {x.real(), x.imag()};
  const double second[] = {y.real(), y.imag()};
  double value[2];
  double error = 0;
  const int status = function(alpha, first, second, value, &error);
  return {status, {value[0], value[1]}, error};
}

Number at(Function function, double alpha, Number x, Number y = 0) {
  const Outcome outcome = call(function, alpha, x, y);
  EXPECT_EQ(outcome.status, NCG_OK) << ncg_last_error();
  return outcome.value;
}

void expect_close(Number value, Number expected) {
  EXPECT_LE(std::abs(value - expected), 1e-11 * std::abs(expected)) << value << " " << expected;
}

void expect_failure(const Outcome& outcome, int status, const std::string& words) {
  EXPECT_EQ(outcome.status, status);
  EXPECT_NE(std::string(ncg_last_error()).find(words), std::string::npos) << ncg_last_error();
  EXPECT_EQ(std::isnan(outcome.value.real()), status != NCG_INACCURATE);
}

// The terms of (2.9) from k = 1 to `last`.
Number terms_of_2_9(double alpha, int last, Number x, Number y) {
  Number sum = 0;
  for (int k = 1; k <= last; ++k) {
    sum += at(ncg_noncentral_gamma_pdf, alpha + k, x) * at(hyp0f1, alpha + k, x * y);
  }
  return sum;
}

constexpr Number kPoints[] = {{2.5, 0}, {0.75, 1.5}, {-2, 0.5}, {3, -4}};

TEST(SpecialFunctions, MatchMpmathWithinTheirErrors) {
  std::ifstream table(NCG_TESTS_DIR "/special/complex_reference.txt");
  std::string name;
  double alpha = 0;
  double part[6];
  int rows = 0;
  for (; table >> name >> alpha; ++rows) {
    for (double& entry : part) table >> entry;
    const Number expected{part[4], part[5]};
    const Outcome outcome =
        call(functions().at(name), alpha, {part[0], part[1]}, {part[2], part[3]});
    EXPECT_EQ(outcome.status, NCG_OK) << "row " << rows + 1;
    EXPECT_LE(std::abs(outcome.value - expected), outcome.error + 1.2e-16 * std::abs(expected))
        << "row " << rows + 1;
  }
  EXPECT_EQ(rows, 280);
}

TEST(SpecialFunctions, ObeyEquations2_9And2_11) {
  for (const Number x : kPoints) {
    for (const Number y : kPoints) {
      expect_close(at(ncg_noncentral_gamma_cdf_scaled, 1.25, x, y), terms_of_2_9(1.25, 60, x, y));
      expect_close(at(ncg_noncentral_gamma_cdf, 4, x, y),
                   at(ncg_noncentral_gamma_cdf, 1, x, y) - std::exp(-y) * terms_of_2_9(1, 3, x, y));
    }
  }
  for (const Number a : kPoints) {
    for (const Number b : kPoints) {
      expect_close(at(ncg_marcum_q, 3, a, b) + 1.0,
                   2.0 - at(ncg_noncentral_gamma_cdf, 3, b * b / 2.0, a * a / 2.0));
    }
  }
}

TEST(SpecialFunctions, ObeyEquation2_10) {
  const auto erf = [](Number z) {
    return (z.real() < 0 ? -1.0 : 1.0) * (z == 0.0 ? 0 : at(gamma_cdf, 0.5, z * z));
  };
  expect_close(erf(-0.75), std::erf(-0.75));
  for (const Number x : kPoints) {
    for (const Number y : kPoints) {
      const Number halves = erf(std::sqrt(x) + std::sqrt(y)) + erf(std::sqrt(x) - std::sqrt(y));
      expect_close(at(ncg_noncentral_gamma_cdf, 2.5, x, y),
                   halves / 2.0 - std::exp(-y) * terms_of_2_9(0.5, 2, x, y));
    }
  }
}

TEST(SpecialFunctions, ObeyEquation2_13) {
  constexpr int kNodes = 400;
  constexpr int n = 3;
  for (const double x : {1.5, 9.0, 40.0}) {
    for (const double y : {4.0, 25.0}) {
      const double root = std::sqrt(x * y);
      double sum = 0;
      for (int node = 0; node < kNodes; ++node) {
        const double phi = std::numbers::pi * (node + 0.5) / kNodes;
        const double distance = x + y - 2 * root * std::cos(phi);
        sum += (y * std::cos(n * phi) - root * std::cos((n - 1) * phi)) * std::exp(-distance) /
               distance;
      }
      expect_close(at(ncg_noncentral_gamma_cdf, n, x, y),
                   std::pow(x / y, n / 2.0) * sum / kNodes + (x > y ? 1 : 0));
    }
  }
}

TEST(SpecialFunctions, ObeyEquation2_14) {
  const double alpha = 2.75;
  for (const double x : {0.5, 6.0, 40.0}) {
    for (const Number y : kPoints) {
      for (const double shape : {alpha, alpha - 1}) {
        const Number shifted = std::pow(y, 1 - alpha) * std::exp(x * (y - 1.0));
        expect_close(at(ncg_gamma_cdf_series, alpha, x, y),
                     (at(gamma_cdf, shape, x) - shifted * at(gamma_cdf, shape, x * y)) / (1.0 - y));
      }
    }
    const Number limit =
        x * at(ncg_noncentral_gamma_pdf, alpha, x) + (1 - alpha + x) * at(gamma_cdf, alpha, x);
    expect_close(at(ncg_gamma_cdf_series, alpha, x, 1), limit);
    expect_close(at(ncg_gamma_cdf_series, alpha, x, {1, 1e-15}), limit);
  }
}

TEST(SpecialFunctions, TheSignOfZeroChoosesTheSideOfTheCut) {
  const double erfi_of_two = 18.564802414575553;
  expect_close(at(gamma_cdf, 0.5, {-4, 0.0}), {0, erfi_of_two});
  expect_close(at(gamma_cdf, 0.5, {-4, -0.0}), {0, -erfi_of_two});
  EXPECT_EQ(at(gamma_cdf, 3, -4).imag(), 0);
}

TEST(SpecialFunctions, KeepTheirDigitsNextToAZero) {
  // 0F1(; 3/2; -w^2 / 4) = sin(w) / w and G_1(x) = 1 - exp(-x). 355 is within 4e-5 of 113 pi.
  expect_close(at(hyp0f1, 1.5, -355.0 * 355 / 4), std::sin(355.0) / 355);
  const double turn = 2 * std::numbers::pi;
  expect_close(at(gamma_cdf, 1, {0, turn}), {0, std::sin(turn)});
}

TEST(SpecialFunctions, AdmitLostDigits) {
  const double w = 80143857;  // within 2e-8 of a multiple of pi, and beyond the power series
  const Outcome near_zero = call(hyp0f1, 1.5, -w * w / 4);
  expect_failure(near_zero, NCG_INACCURATE, "relative error");
  EXPECT_LE(std::abs(near_zero.value - std::sin(w) / w), near_zero.error);
  expect_failure(call(gamma_cdf, 500, {1, 1}), NCG_INACCURATE, "underflows");
}

TEST(SpecialFunctions, ValuesAtZero) {
  EXPECT_EQ(at(ncg_noncentral_gamma_cdf, 0.5, 0, {1, 2}), 0.0);
  EXPECT_EQ(at(ncg_noncentral_gamma_pdf, 2, 0, 1), 0.0);
  expect_close(at(ncg_noncentral_gamma_pdf, 1, 0, {1, 2}), std::exp(Number(-1, -2)));
  EXPECT_EQ(at(hyp0f1, -0.5, 0), 1.0);
  EXPECT_EQ(at(ncg_marcum_q, 2, {1, 1}, 0), 1.0);
}

TEST(SpecialFunctions, NameTheCauseOfAFailure) {
  const double infinity = std::numeric_limits<double>::infinity();
  for (const auto& [name, function] : functions()) {
    SCOPED_TRACE(name);
    expect_failure(call(function, std::nan(""), 1, 1), NCG_INVALID_ARGUMENT, "finite");
    expect_failure(call(function, 1, {1, infinity}, 1), NCG_INVALID_ARGUMENT, "imaginary part");
    expect_failure(call(function, -1, 1, 1), NCG_INVALID_ARGUMENT,
                   name == "hyp0f1" ? "pole" : "positive");
    expect_failure(call(function, 1e11, 1, 1), NCG_TOO_LARGE, "limit");
    expect_failure(call(function, 1e6, {1e6, name == "hyp0f1" ? 1e8 : 1}, 1e3), NCG_TOO_LARGE,
                   "domain");
    double pair[] = {1, 1};
    EXPECT_EQ(function(1, pair, pair, pair, nullptr), NCG_OK);
    EXPECT_EQ(function(1, nullptr, pair, pair, nullptr), NCG_INVALID_ARGUMENT);
    EXPECT_EQ(function(1, pair, pair, nullptr, nullptr), NCG_INVALID_ARGUMENT);
  }
  expect_failure(call(gamma_cdf, 2, -800), NCG_TOO_LARGE, "overflows");
  expect_failure(call(ncg_noncentral_gamma_pdf, 0.5, 0, 1), NCG_INVALID_ARGUMENT, "infinite");
}

}  // namespace
