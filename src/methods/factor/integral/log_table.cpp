#include "methods/factor/integral/log_table.hpp"

#include <algorithm>

#include "methods/factor/integral/kernels.hpp"
#include "numerics/chebyshev.hpp"

namespace ncg::factor {
namespace {

// Halving an octave this often resolves the step of any limit below 1e18.
constexpr int kDeepest = 32;

}  // namespace

// Interpolates at Chebyshev's extreme points, which include the ends: no step can hide from them.
int LogTable::fit(const GammaCondition& law, double lower, double upper) {
  static const ChebyshevGrid grid = ChebyshevGrid::lobatto(kTerms);
  NodeLogs h{};
  for (int i = 0; i < kTerms; ++i) {
    h.set(i, law.at(square(lower + (upper - lower) * (1 + grid.nodes()[i]) / 2)));
  }
  NodeValues reach{};
  reach.fill(square(upper));
  add_argument_rounding(reach, 0, law.condition.is_density() ? 1 : 0, h);
  const double noise = kEpsilon + *std::max_element(h.error.begin(), h.error.begin() + kTerms);

  Piece piece{lower, upper};
  grid.fit(h.log, piece.coefficients);
  const double tail = chebyshev_tail(piece.coefficients, 2);
  const double growth = chebyshev_tail(piece.coefficients, kTerms - 1);
  piece.fits = tail <= 2 * noise;
  piece.error = 2 * (tail + noise) + 2 * kEpsilon * growth;
  pieces_.push_back(piece);
  return static_cast<int>(pieces_.size()) - 1;
}

const LogTable::Piece& LogTable::locate(const GammaCondition& law, double root) {
  const double step = std::sqrt(std::max(law.edge() - law.alpha, 0.0));
  const int size = std::ilogb(std::abs(root - step) + 1);
  const int octave = root < step ? -1 - size : size;
  auto found = octaves_.find(octave);
  if (found == octaves_.end()) {
    const double near = std::ldexp(1.0, size) - 1;
    const double far = 2 * near + 1;
    const int index = root < step ? fit(law, std::max(step - far, 0.0), step - near)
                                  : fit(law, step + near, step + far);
    found = octaves_.emplace(octave, index).first;
  }
  int index = found->second;
  for (int depth = 0; depth < kDeepest && !pieces_[index].fits; ++depth) {
    const double lower = pieces_[index].lower;
    const double upper = pieces_[index].upper;
    const double middle = (lower + upper) / 2;
    const int side = root < middle ? 0 : 1;
    if (pieces_[index].halves[side] < 0) {
      const int half = side == 0 ? fit(law, lower, middle) : fit(law, middle, upper);
      pieces_[index].halves[side] = half;
    }
    index = pieces_[index].halves[side];
  }
  return pieces_[index];
}

void LogTable::evaluate(const GammaCondition& law, const NodeValues& y, int count, double from,
                        NodeLogs& result) {
  NodeValues roots;
  for (int i = 0; i < kBundle; ++i) roots[i] = std::sqrt(y[i]);
  for (int i = 0; i < count;) {
    if (y[i] <= from) {
      ++i;
      continue;
    }
    const Piece& piece = locate(law, roots[i]);
    if (!(piece.upper > piece.lower)) {  // the root is so large that rounding has closed the piece
      result.set(i, law.at(y[i]));
      ++i;
      continue;
    }
    const double stretch = 2 / (piece.upper - piece.lower);
    NodeValues local{};
    int end = i;
    do {
      local[end] = (roots[end] - piece.lower) * stretch - 1;
      ++end;
    } while (end < count && y[end] > from && roots[end] > piece.lower && roots[end] < piece.upper);
    NodeValues values;
    sum_chebyshev(piece.coefficients, local, values.data());
    for (; i < end; ++i) {
      result.log[i] = values[i];
      result.error[i] = piece.error;
    }
  }
}

}  // namespace ncg::factor
