#include <cmath>
#include <ncg.hpp>

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  const auto law = ncg::Distribution::chisq(3, {1, 0.5, 0.5, 1}, {4, 2, 2, 1});
  return std::abs(law.cdf({9, 6}).value - 0.6118656437793582) < 1e-10 ? 0 : 1;
}
