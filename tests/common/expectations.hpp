// What the tests of the C ABI expect of an answer.
#pragma once

#include <gtest/gtest.h>

#include <string>

#include "common/problems.hpp"

namespace ncg_test {

// OK, with ten digits unless said otherwise, and with an error that covers the distance to `truth`.
inline void expect_right(const Answer& answer, double truth, double truth_uncertainty = 1e-14,
                         double relative = 1e-10) {
  EXPECT_EQ(answer.status, NCG_OK) << ncg_last_error();
  EXPECT_LE(answer.error, relative * std::abs(truth));
  EXPECT_NEAR(answer.value, truth, answer.error + truth_uncertainty * std::abs(truth));
}

inline void expect_agree(const Answer& a, const Answer& b, double relative = 1e-10) {
  EXPECT_EQ(b.status, NCG_OK);
  EXPECT_LE(b.error, relative * std::abs(b.value));
  expect_right(a, b.value, b.error / std::abs(b.value), relative);
}

inline void expect_refused(int status, int expected, const std::string& words) {
  EXPECT_EQ(status, expected) << ncg_last_error();
  EXPECT_NE(std::string(ncg_last_error()).find(words), std::string::npos) << ncg_last_error();
}

inline Handle forced(const Problem& problem, int method, double relative = 1e-10) {
  Handle handle(problem);
  EXPECT_EQ(ncg_set_method(handle.get(), method), NCG_OK) << ncg_last_error();
  ncg_set_tolerance(handle.get(), 0, relative);
  return handle;
}

// Laws of every family and rank with p = 1 to 4, by number.
inline Problem mild_problem(int number) {
  Random random(1000 + number);
  const int p = 1 + number % 4;
  const int family = NCG_CHISQ + number / 4 % 3;
  const int rank = number % 5 % (p + 1);
  const bool is_complex = family == NCG_COMPLEX;
  const double shape =
      family == NCG_GAMMA ? random.uniform(1.5, 4) : std::max(1, rank) + number % 2;
  return {family, shape, random_correlations(random, p, p + 7, is_complex),
          normal_table(random, p, rank, 0.5, is_complex)};
}

}  // namespace ncg_test
