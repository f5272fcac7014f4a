// Random draws, and the picture of Theorem 4's integrand.
#include <algorithm>

#include "distribution/functions.hpp"
#include "distribution/request.hpp"
#include "draws/draws.hpp"
#include "methods/torus/torus.hpp"

namespace ncg {
namespace {

// An odd constant near 2^64 over the golden ratio keeps the blocks' seeds far apart.
constexpr std::uint64_t kSeedStride = 0x9e3779b97f4a7c15;

Law univariate_law(const Margins& margins) {
  Law law;
  law.alpha = margins.alpha;
  law.real = Matrix<double>(1, 1);
  law.real(0, 0) = 1;
  law.means = Matrix<Complex>(1, margins.noncentrality[0] > 0 ? 1 : 0);
  if (!law.is_central()) law.means(0, 0) = std::sqrt(margins.noncentrality[0]);
  return law;
}

}  // namespace

void random_draws(const Call& call, std::uint64_t seed) {
  const ReducedLaw& law = call.distribution.law();
  const int p = law.dimension();
  Monitor monitor(call.settings.progress, law.blocks().size());
  // The blocks are drawn side by side into the output, and then sorted into the user's order.
  std::vector<int> offsets;
  int offset = 0;
  for (const Block& block : law.blocks()) {
    constexpr double kCostOfEntry = 50;  // only for the progress reported
    Work work(monitor, kCostOfEntry * static_cast<double>(call.n) * block.dimension(),
              call.settings.threads);
    draw(block.law() ? *block.law() : univariate_law(block.margins()),
         seed + kSeedStride * offsets.size(), call.n, call.outputs.value + offset, p, work);
    monitor.finish_items(1);
    offsets.push_back(offset);
    offset += block.dimension();
  }
  std::vector<double> standard(offset);
  for (std::size_t i = 0; i < call.n; ++i) {
    double* row = call.outputs.value + i * p;
    std::copy_n(row, offset, standard.begin());
    for (int j = 0; j < p; ++j) {
      const ReducedLaw::Slot slot = law.slots()[j];
      row[j] = static_cast<double>(call.distribution.unit(j) *
                                   standard[offsets[slot.block] + slot.index]);
    }
  }
}

void torus_integrand(const Call& call, const double* x, const double* angles) {
  const int p = call.distribution.dimension();
  const Block* block = call.distribution.law().sole_block();
  if (block == nullptr || p < 2) {
    throw Failure(
        Status::unsupported,
        "the integrand needs p of at least 2, and a sigma with neither independent blocks "
        "nor repeated coordinates");
  }
  const Request request = cdf_request(call.distribution, x);
  if (request.settled || !block->is_plain(request.question)) {
    throw Failure(Status::invalid_argument,
                  "the integrand needs every x positive and of ordinary size");
  }
  if (!std::all_of(angles, angles + call.n * (p - 1), [](double a) { return std::isfinite(a); })) {
    throw Failure(Status::invalid_argument, "an angle is NaN or infinite");
  }
  Monitor monitor(call.settings.progress, 1);
  Work work(monitor, kInfinity);
  evaluate_torus_integrand(*block->law(), request.question, call.n, angles, call.outputs.value,
                           work);
}

}  // namespace ncg
