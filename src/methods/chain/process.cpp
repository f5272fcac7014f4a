#include "methods/chain/process.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::chain {
namespace {

// A larger misfit would spoil even the coarsest tolerance.
constexpr double kLargestMeanMisfit = 1e-3;

Link link(const ChainForm& form, int step, const Point& from, const Point& to) {
  const Wide r = wide::abs(form.correlations[step]);
  return {static_cast<double>(r),
          std::sqrt(form.innovations[step]),
          {static_cast<double>(to[0] - r * from[0]), static_cast<double>(to[1] - r * from[1])}};
}

Process linked(State state, double alpha, const ChainForm& form, std::vector<Point> means) {
  Process process;
  process.state = state;
  process.alpha = alpha;
  if (state == State::radius) process.gamma.emplace(alpha);
  if (state == State::half_plane) process.gamma.emplace(alpha - 0.5);
  process.links.push_back({0, 1, means.front()});
  for (int k = 0; k + 1 < static_cast<int>(means.size()); ++k) {
    process.links.push_back(link(form, k, means[k], means[k + 1]));
    process.back_links.push_back(link(form, k, means[k + 1], means[k]));
  }
  process.back_links.push_back({0, 1, means.back()});
  process.means = std::move(means);
  return process;
}

// The steps that lead away from the anchor should have no drift.
double drift_away_from(int anchor, const Law& law, const ChainForm& form) {
  Wide sum = 0;
  for (int k = 0; k + 1 < law.dimension(); ++k) {
    const int from = form.order[k < anchor ? k + 1 : k];
    const int to = form.order[k < anchor ? k : k + 1];
    for (int c = 0; c < law.rank(); ++c) {
      sum += square(law.means(to, c).real() - form.correlations[k] * law.means(from, c).real()) /
             form.innovations[k];
    }
  }
  return std::sqrt(static_cast<double>(sum));
}

}  // namespace

double length(const Point& point) {
  return point[1] == 0 ? std::abs(point[0]) : std::hypot(point[0], point[1]);
}

Process Process::reversed() const {
  Process result = *this;
  result.means.assign(means.rbegin(), means.rend());
  result.links.assign(back_links.rbegin(), back_links.rend());
  result.back_links.assign(links.rbegin(), links.rend());
  if (length(means[anchor]) > 0 && state == State::radius) result.anchor = size() - 1 - anchor;
  return result;
}

std::optional<Process> exact_process(const Law& law, const ChainForm& form) {
  State state = State::line;
  if (law.rank() == 1 && law.columns() > 1) {
    state = State::half_plane;
  } else if (law.rank() == 2 && law.columns() == 2) {
    state = State::plane;
  } else if (law.rank() > 1 || law.columns() != 1) {
    return std::nullopt;
  }
  std::vector<Point> means(law.dimension());
  double sign = 1;
  for (int k = 0; k < law.dimension(); ++k) {
    if (k > 0 && form.correlations[k - 1] < 0) sign = -sign;
    for (int c = 0; c < law.rank(); ++c) means[k][c] = sign * law.means(form.order[k], c).real();
  }
  Process process = linked(state, law.alpha, form, std::move(means));
  process.is_even = law.is_central();
  return process;
}

std::optional<Process> radial_process(const Law& law, const ChainForm& form) {
  const int p = law.dimension();
  std::vector<Wide> lengths(p);
  for (int k = 0; k < p; ++k) lengths[k] = std::sqrt(law.noncentrality(form.order[k]));
  const int anchor =
      static_cast<int>(std::max_element(lengths.begin(), lengths.end()) - lengths.begin());
  const double misfit = drift_away_from(anchor, law, form);
  if (!(misfit <= kLargestMeanMisfit)) return std::nullopt;
  for (int k = anchor; k > 0; --k)
    lengths[k - 1] = lengths[k] * wide::abs(form.correlations[k - 1]);
  for (int k = anchor; k + 1 < p; ++k)
    lengths[k + 1] = lengths[k] * wide::abs(form.correlations[k]);
  std::vector<Point> means(p);
  for (int k = 0; k < p; ++k) means[k][0] = static_cast<double>(lengths[k]);
  Process process = linked(State::radius, law.alpha, form, std::move(means));
  process.anchor = anchor;
  process.mean_misfit = misfit;
  return process;
}

}  // namespace ncg::chain
