// Piecewise polynomials for the logarithm of a gamma probability, in the root of its
// non-centrality. Pieces are fitted when first used, but the value at a point never depends on the
// order of use.
#pragma once

#include <map>
#include <vector>

#include "methods/factor/integral/gamma_condition.hpp"
#include "methods/factor/integral/node_values.hpp"

namespace ncg::factor {

class LogTable {
 public:
  // Overwrites those of the first `count` entries whose y exceeds `from`. Pass the same law each
  // time.
  void evaluate(const GammaCondition& law, const NodeValues& y, int count, double from,
                NodeLogs& result);

 private:
  static constexpr int kTerms = 16;

  struct Piece {
    double lower = 0;
    double upper = 0;
    bool fits = false;
    double error = 0;
    std::array<double, kTerms> coefficients{};  // of a Chebyshev series
    std::array<int, 2> halves{-1, -1};
  };

  int fit(const GammaCondition& law, double lower, double upper);
  const Piece& locate(const GammaCondition& law, double root);

  std::vector<Piece> pieces_;
  std::map<int, int> octaves_;  // pieces double in length away from the step
};

}  // namespace ncg::factor
