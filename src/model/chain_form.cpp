#include "model/chain_form.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "support/work.hpp"

namespace ncg {
namespace {

// A few roundings to single precision.
constexpr double kLargestMisfit = 1e-6;
// Products and misfits below this count as zero, which keeps their squares off the slow subnormals.
constexpr double kNegligible = 1e-100;

struct Link {
  int coordinate = 0;
  double strength = -1;
};

Link strongest_link(const Matrix<double>& r, int from, const std::vector<char>& placed) {
  Link best;
  for (int j = 0; j < r.rows(); ++j) {
    const double strength = std::abs(r(from, j));
    if (strength > best.strength && placed[j] == 0) best = {j, strength};
  }
  return best;
}

// Row `place` of E up to the diagonal. Returns its largest entry.
double misfit_row(const Law& law, const ChainForm& chain, int place, std::vector<double>& row) {
  const int i = chain.order[place];
  const bool has_lost_digits = !law.lost_digits.empty();
  double largest = 0;
  Wide product = 1;
  for (int k = place - 1; k >= 0; --k) {
    const int j = chain.order[k];
    product = wide::abs(product) < kNegligible ? 0 : product * chain.correlations[k];
    const Wide entry = has_lost_digits ? law.wide_correlation(i, j).real() : law.real(i, j);
    const auto misfit = static_cast<double>(entry - product);
    row[k] = std::abs(misfit) < kNegligible ? 0 : misfit;
    largest = std::max(largest, std::abs(misfit));
  }
  return largest;
}

// L^-1 takes r times each row from the next and divides by sqrt(1 - r^2). E vanishes on its three
// middle diagonals, and so the whitened matrix vanishes on its main one.
bool measure_misfit(const Law& law, ChainForm& chain) {
  const int p = law.dimension();
  std::vector<double> r(p);
  std::vector<double> precision(p, 1);
  for (int k = 1; k < p; ++k) {
    r[k] = static_cast<double>(chain.correlations[k - 1]);
    precision[k] = 1 / chain.innovations[k - 1];
  }
  std::vector<double> row(p);
  std::vector<double> above(p);
  double squares = 0;
  for (int i = 2; i < p; ++i) {
    checkpoint(8.0 * i);
    std::swap(row, above);
    chain.largest_misfit = std::max(chain.largest_misfit, misfit_row(law, chain, i, row));
    if (chain.largest_misfit > kLargestMisfit) return false;
    double left = 0;
    for (int k = 0; k < i; ++k) {
      const double here = row[k] - r[i] * above[k];
      squares += 2 * square(here - r[k] * left) * precision[i] * precision[k];
      left = here;
    }
  }
  // What the law does not know of R is spread over its entries, and |C^-1| <= 4 / min(1 - r^2).
  const double unknown = law.wide_rounding();
  chain.largest_misfit += std::min(unknown, kEpsilon + unknown / p);
  chain.whitened_misfit =
      std::sqrt(squares) + 4 * unknown * *std::max_element(precision.begin(), precision.end());
  return chain.whitened_misfit <= kLargestWhitenedMisfit;
}

// tr(C^-1 Delta).
double whitened_noncentrality(const Law& law, const ChainForm& chain) {
  double sum = law.noncentrality(chain.order[0]);
  for (int k = 1; k < law.dimension(); ++k) {
    const auto r = static_cast<double>(chain.correlations[k - 1]);
    for (int c = 0; c < law.rank(); ++c) {
      sum += std::norm(law.means(chain.order[k], c) - r * law.means(chain.order[k - 1], c)) /
             chain.innovations[k - 1];
    }
  }
  return sum;
}

}  // namespace

// Correlations fall off along a chain, so the strongest link from either end of a stretch leads to
// a neighbour. Each new coordinate is tried against one product, which ends most searches at once.
std::optional<std::vector<int>> chain_order(const Matrix<double>& r, double misfit) {
  std::deque<int> path{0};
  std::vector<char> placed(r.rows());
  placed[0] = 1;
  Link front = strongest_link(r, 0, placed);
  Link back = front;
  for (int size = 1; size < r.rows(); ++size) {
    const bool at_back = back.strength >= front.strength;
    const int next = at_back ? back.coordinate : front.coordinate;
    const int end = at_back ? path.back() : path.front();
    const int inner = size == 1 ? end : path[at_back ? size - 2 : 1];
    const double product = r(next, end) * r(end, inner);
    if (std::abs(r(next, inner) - product) > misfit) return std::nullopt;
    path.insert(at_back ? path.end() : path.begin(), next);
    placed[next] = 1;
    if (front.coordinate == next) front = strongest_link(r, path.front(), placed);
    if (back.coordinate == next) back = strongest_link(r, path.back(), placed);
  }
  if (path.front() > path.back()) std::reverse(path.begin(), path.end());
  return std::vector<int>(path.begin(), path.end());
}

std::optional<ChainForm> find_chain(const Law& law) {
  if (law.is_complex() || law.dimension() < 2) return std::nullopt;
  const bool is_stated = law.form == Law::Form::chain;
  if (!is_stated && !law.is_dense() && law.dimension() > 2) return std::nullopt;
  std::optional<std::vector<int>> order = is_stated || !law.is_dense()
                                              ? all_coordinates(law.dimension())
                                              : chain_order(law.real, kLargestMisfit);
  if (!order) return std::nullopt;
  ChainForm chain;
  chain.order = std::move(*order);
  for (int k = 1; k < law.dimension(); ++k) {
    const Wide r = is_stated ? law.generators[k - 1]
                             : law.wide_correlation(chain.order[k - 1], chain.order[k]).real();
    if (!(wide::abs(r) < 1)) return std::nullopt;
    chain.correlations.push_back(r);
    chain.innovations.push_back(static_cast<double>((1 - r) * (1 + r)));
  }
  if (!is_stated && law.is_dense() && !measure_misfit(law, chain)) return std::nullopt;
  return chain;
}

FormDistance form_distance(const Law& law, const ChainForm& chain) {
  // The whitened diagonal vanishes, but for what the law does not know of R.
  const double trace =
      4 * std::sqrt(law.dimension()) * law.wide_rounding() / std::ranges::min(chain.innovations);
  FormDistance distance{chain.largest_misfit, chain.whitened_misfit,
                        whitened_noncentrality(law, chain), trace,
                        std::vector(law.dimension(), 1.0)};
  for (int k = 1; k < law.dimension(); ++k) {
    distance.innovations[chain.order[k]] = chain.innovations[k - 1];
  }
  return distance;
}

}  // namespace ncg
