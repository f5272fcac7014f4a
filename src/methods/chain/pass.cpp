#include "methods/chain/pass.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

namespace ncg::chain {
namespace {

// A function on a site's mesh, as logarithms from which log_scale has been taken out.
struct Layer {
  Site site;
  std::shared_ptr<const Mesh> mesh;
  std::vector<double> logs;
  Wide log_scale = 0;
};

void add_to(std::vector<double>& logs, const std::vector<double>& more) {
  for (std::size_t i = 0; i < logs.size(); ++i) logs[i] += more[i];
}

Wide log_integral(std::vector<double> logs, const Mesh& mesh, Wide log_scale) {
  add_to(logs, mesh.grid.log_weights);
  const double sum = log_sum(logs);
  return is_log_zero(sum) ? kLogZero : sum + log_scale;
}

// Carries masses to one site after another, and reuses a mesh or a step that equals the last.
class Propagator {
 public:
  Propagator(const Process& process, GridMaker& maker, double depth, Interpolation& interpolation)
      : process_(process), maker_(maker), depth_(depth), interpolation_(interpolation) {}

  // The density at `site` of the paths through `masses`; up to the anchor, relative to the margin.
  Layer advance(int place, const Layer& masses, const Site& site, Work& work) {
    after_hole_ = after_hole_ || masses.site.radii.hard_lower || masses.site.is_density;
    if (!mesh_ || site != site_) {
      site_ = site;
      mesh_ = std::make_shared<Mesh>(make_mesh(process_, site, maker_));
    }
    if (place == 0 || mesh_->size() == 0) return {site, mesh_, std::vector<double>(mesh_->size())};
    const StepKey key = step_key(process_, place, masses.site, site);
    if (step_ && key == key_) {
      step_->keep(work);
    } else {
      key_ = key;
      step_.reset();
      const double allowed = place < next_interpolation_ ? 0 : interpolation_.allowed;
      step_ =
          std::make_unique<Step>(process_, key, *masses.mesh, *mesh_, depth_, allowed, after_hole_);
    }
    Layer layer{site, mesh_, step_->apply(*masses.mesh, *mesh_, masses.logs, work),
                masses.log_scale};
    note_interpolation(place, step_->interpolation_error());
    return layer;
  }

 private:
  // A failed interpolation wastes a third of a step, and the next mostly fails too, so it pauses.
  void note_interpolation(int place, double error) {
    constexpr int kLongestPause = 16;
    if (std::isinf(error)) {
      pause_ = std::min(2 * pause_, kLongestPause);
      next_interpolation_ = place + pause_;
    } else if (error > 0) {
      pause_ = 1;
      interpolation_.error += error;
    }
  }

  const Process& process_;
  GridMaker& maker_;
  double depth_;
  Interpolation& interpolation_;
  int next_interpolation_ = 0;
  int pause_ = 1;
  bool after_hole_ = false;
  Site site_;
  std::shared_ptr<const Mesh> mesh_;
  StepKey key_;
  std::unique_ptr<Step> step_;
};

std::vector<double> log_density(const Process& process, int place, const Layer& layer) {
  std::vector<double> logs = layer.logs;
  if (place <= process.anchor) add_to(logs, log_margin(process, place, *layer.mesh));
  return logs;
}

Wide log_mass(const Process& process, int place, const Layer& layer) {
  return log_integral(log_density(process, place, layer), *layer.mesh, layer.log_scale);
}

// Turns densities into masses, the largest of them 1. Returns whether any is left.
bool weigh(const Process& process, int place, Layer& layer) {
  if (layer.logs.empty()) return false;
  if (place == process.anchor) layer.logs = log_density(process, place, layer);
  add_to(layer.logs, layer.mesh->grid.log_weights);
  const double top = largest_of(layer.logs);
  scale_and_shift(layer.logs, 1, -top, layer.logs.data());
  layer.log_scale += top;
  return !is_log_zero(top);
}

// Shows each place's layers to the two visitors. Returns false if the budget ran out.
template <class Inner, class Side>
bool walk(const Route& route, Fineness fineness, Interpolation& interpolation, Work& work,
          const Inner& visit_inner, const Side& visit_side) {
  const Process& process = *route.process;
  GridMaker maker(fineness);
  Propagator inner(process, maker, fineness.depth, interpolation);
  Propagator side(process, maker, fineness.depth, interpolation);
  Layer masses;
  for (int k = 0; k < process.size(); ++k) {
    if (work.remaining() < 0) return false;
    if (!route.side.empty()) {
      visit_side(k, side.advance(k, masses, route.side[k], work));
      if (k + 1 == process.size()) break;
    }
    masses = inner.advance(k, masses, route.inner[k], work);
    visit_inner(k, masses);
    if (!weigh(process, k, masses)) break;
  }
  return true;
}

void ignore(int /*place*/, const Layer& /*layer*/) {}

double sites_cost(const Route& route, const std::vector<Site>& sites, double depth) {
  const Process& process = *route.process;
  double sum = 0;
  StepKey last;
  StepCost cost;
  MeshSize size;
  for (int k = 0; k < static_cast<int>(sites.size()); ++k) {
    const StepKey key = step_key(process, k, k > 0 ? route.inner[k - 1] : Site{}, sites[k]);
    if (k > 0 && key == last) {
      sum += cost.repeated;
      continue;
    }
    const MeshSize from = key.from == last.to ? size : expected_size(process, key.from, depth);
    size = expected_size(process, key.to, depth);
    cost = expected_cost(process, key, from, size, depth);
    sum += cost.first;
    last = key;
  }
  return sum;
}

}  // namespace

Logs inner_masses(const Route& route, bool of_each_place, Fineness fineness,
                  Interpolation& interpolation, Work& work) {
  const int first = of_each_place ? 0 : route.process->size() - 1;
  std::vector<Wide> logs(route.process->size() - first, kLogZero);
  const auto visit = [&](int k, const Layer& layer) {
    if (k >= first) logs[k - first] = log_mass(*route.process, k, layer);
  };
  return walk(route, fineness, interpolation, work, visit, ignore) ? Logs(logs) : std::nullopt;
}

Logs exit_masses(const Route& route, Fineness fineness, Interpolation& interpolation, Work& work) {
  std::vector<Wide> logs(route.process->size(), kLogZero);
  const auto visit = [&](int k, const Layer& layer) {
    logs[k] = log_mass(*route.process, k, layer);
  };
  if (!walk(route, fineness, interpolation, work, ignore, visit)) return std::nullopt;
  for (std::size_t k = 1; k < logs.size(); ++k) {
    const auto [less, more] = std::minmax({logs[k - 1], logs[k]});
    logs[k] = more + std::log1p(std::exp(static_cast<double>(less - more)));
  }
  return logs;
}

// Given the state at one place, the paths before and after it are independent.
Logs pinned_masses(const Route& route, const Route& back, Fineness fineness,
                   Interpolation& interpolation, Work& work) {
  const int p = route.process->size();
  std::vector<Layer> later(p);  // the chance of the later conditions
  const auto keep = [&](int k, Layer layer) {
    if (k > back.process->anchor) {
      const std::vector<double> margin = log_margin(*back.process, k, *layer.mesh);
      for (std::size_t i = 0; i < margin.size(); ++i) layer.logs[i] -= margin[i];
    }
    layer.mesh.reset();
    later[p - 1 - k] = std::move(layer);
  };
  std::vector<Wide> logs(p, kLogZero);
  const auto join = [&](int k, Layer layer) {
    if (later[k].logs.empty()) return;
    add_to(layer.logs, later[k].logs);
    layer.log_scale += later[k].log_scale;
    logs[k] = log_mass(*route.process, k, layer);
  };
  const bool finished = walk(back, fineness, interpolation, work, ignore, keep) &&
                        walk(route, fineness, interpolation, work, ignore, join);
  return finished ? Logs(logs) : std::nullopt;
}

double expected_cost(const Route& route, double depth) {
  // Fractional degrees of freedom take Jacobi rules that no earlier call has left behind.
  constexpr double kFreshRulesCost = 5e4;
  const double columns = 2 * route.process->alpha;
  return sites_cost(route, route.inner, depth) + sites_cost(route, route.side, depth) +
         (columns == std::floor(columns) ? 0 : kFreshRulesCost);
}

}  // namespace ncg::chain
