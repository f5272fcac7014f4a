#include "methods/registry.hpp"

#include <array>
#include <cmath>

#include "methods/chain/chain.hpp"
#include "methods/factor/few/few_factors.hpp"
#include "methods/factor/one/one_factor.hpp"
#include "methods/fourier/fourier.hpp"
#include "methods/polytope/low_rank/low_rank.hpp"
#include "methods/polytope/normal_box/normal_box.hpp"
#include "methods/qmc/qmc.hpp"
#include "methods/torus/torus.hpp"

namespace ncg {
namespace {

using Factory = std::unique_ptr<Method> (*)(std::shared_ptr<const Law>, const Solver&);

// A method's factory takes the solver only if it needs one.
template <auto kMake>
std::unique_ptr<Method> factory(std::shared_ptr<const Law> law, const Solver& solver) {
  if constexpr (std::is_invocable_v<decltype(kMake), std::shared_ptr<const Law>, Solver>) {
    return kMake(std::move(law), solver);
  } else {
    return kMake(std::move(law));
  }
}

// Candidate explains the last four members.
struct Registration {
  int number;  // of its NCG_METHOD_ constant
  const char* name;
  Factory make;
  bool needs_matrix = true;    // it cannot serve a law that is not dense
  double planning_cost = 0;    // at p = 2
  double planning_growth = 1;  // with each further coordinate
  double optimism = 1;
  bool is_randomised = false;
};

// In the order in which they are asked for a plan.
constexpr std::array kRegistry{
    Registration{7, "low_rank", factory<make_low_rank>},
    Registration{6, "normal_box", factory<make_normal_box>, true, 3e3},
    Registration{4, "chain", factory<make_chain>, false, 5e3},
    Registration{3, "one_factor", factory<make_one_factor>, false, 5e3},
    Registration{2, "torus", factory<make_torus>, true, 4e4, 1.7},
    Registration{5, "few_factors", factory<make_few_factors>, false, 1e5},
    Registration{8, "qmc", factory<make_qmc>, true, 2e5, 1, 1, true},
    Registration{9, "fourier", factory<make_fourier>, true, 3e5, 1, 8},
};

}  // namespace

std::vector<Candidate> candidates_for(const std::shared_ptr<const Law>& law, const Solver& solver) {
  std::vector<Candidate> candidates;
  candidates.reserve(kRegistry.size());
  for (const Registration& entry : kRegistry) {
    if (entry.needs_matrix && !law->is_dense()) continue;
    if (auto method = entry.make(law, solver)) {
      candidates.push_back(
          {static_cast<MethodId>(entry.number), std::move(method),
           entry.planning_cost * std::pow(entry.planning_growth, law->dimension() - 2),
           entry.optimism, entry.is_randomised});
    }
  }
  return candidates;
}

const char* method_name(MethodId id) {
  if (id == MethodId::automatic) return "auto";
  if (id == MethodId::univariate) return "univariate";
  for (const Registration& entry : kRegistry) {
    if (entry.number == static_cast<int>(id)) return entry.name;
  }
  return nullptr;
}

}  // namespace ncg
