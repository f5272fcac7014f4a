#include "methods/chain/step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ncg::chain {
namespace {

// Each node takes some ten doubles while a step is made.
constexpr double kMostNodes = 2e6;
constexpr double kStepCost = 2000;  // of the allocations and the sizing of one grid

double half_deviation(const Link& link) { return link.deviation / std::numbers::sqrt2; }

// The product of the two half steps is a bell of width deviation / 2 about the midpoint, on which
// the trapezoid rule with this spacing errs by exp(-depth).
double column_spacing(const Link& link, double depth) {
  return kPi * link.deviation / (2 * std::sqrt(depth + 1));
}

std::vector<double> columns_between(const StepKey& key, const Mesh& from, const Mesh& to,
                                    double depth) {
  const Link& link = key.link;
  const auto [from_least, from_most] = std::ranges::minmax(from.grid.nodes);
  const auto [to_least, to_most] = std::ranges::minmax(to.grid.nodes);
  const double least = link.r * from_least + link.drift[0];
  const double most = link.r * from_most + link.drift[0];
  const double bell = link.deviation * std::sqrt(depth) / 2;
  const double jump = half_deviation(link) * std::sqrt(key.to.depth);
  const double lower = std::max((least + to_least) / 2 - bell, std::max(least, to_least) - jump);
  const double upper = std::min((most + to_most) / 2 + bell, std::min(most, to_most) + jump);
  const double spacing = column_spacing(link, depth);
  std::vector<double> columns(
      static_cast<std::size_t>(std::max(0.0, std::ceil((upper - lower) / spacing)) + 1));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i] = lower + spacing * static_cast<double>(i);
  }
  return columns;
}

double total(const std::vector<Transfer>& transfers, double (Transfer::*measure)() const) {
  double sum = 0;
  for (const Transfer& transfer : transfers) sum += (transfer.*measure)();
  return sum;
}

double mean_cost(const std::vector<Transfer>& transfers) {
  return total(transfers, &Transfer::cost) / static_cast<double>(transfers.size());
}

const GammaKernel* gamma_of(const Process& process) {
  return process.gamma ? &*process.gamma : nullptr;
}

// The power that the arriving density has at the origin, if it is even and reaches that far.
std::optional<double> origin_power(const Process& process, const StepKey& key) {
  const Interval& radii = key.to.radii;
  if (radii.hard_lower || radii.lower > key.link.deviation) return std::nullopt;
  if (!process.is_even && !process.gamma) return std::nullopt;
  return process.gamma && !key.backward ? 2 * process.alpha - 1 : 0;
}

// The sources that a tile of targets meets, if a jump spans `width` of the sources' `length`.
double band(double sources, double length, double width) {
  return length > width ? std::min(sources, sources * width / length + kTileTargets) : sources;
}

// The cost of an entry in a kernel that is used again. Where the densities span more than plain
// numbers can, a part of it is computed afresh all the same.
double use_cost(double entries, double fresh, const Site& site) {
  if (entries > kMostKeptEntries) return fresh;
  return kKeptEntryCost + (site.depth > kPlainRange ? fresh / 3 : 0);
}

}  // namespace

StepKey step_key(const Process& process, int place, const Site& from, const Site& to) {
  return {from, to, process.links[place], place <= process.anchor};
}

Step::Step(const Process& process, const StepKey& key, const Mesh& from, const Mesh& to,
           double depth, double allowed, bool after_hole)
    : is_planar_(process.is_planar()), is_even_(process.is_even) {
  const Link& link = key.link;
  const GammaKernel* const gamma = gamma_of(process);
  const double drift = gamma != nullptr ? 0 : link.drift[is_planar_ ? 1 : 0];
  transition_ = {gamma, key.backward, link.r, drift, link.deviation, key.to.depth};
  if (!is_planar_) {
    // A small hole leaves a notch that samples could miss, unless it lies at an end of the nodes.
    if (!after_hole || gamma != nullptr) {
      stretches_ = Stretches(targets(to), link.deviation,
                             after_hole ? std::nullopt : origin_power(process, key), allowed);
    }
    main_ = Transfer(transition_, from.grid.nodes,
                     stretches_.empty() ? targets(to) : stretches_.samples());
    return;
  }
  main_ = Transfer(transition_, from.across, to.across);
  main_.keep();
  const std::vector<double> columns = columns_between(key, from, to, depth);
  columns_ = columns.size();
  const double half = half_deviation(link);
  const Transition spread{nullptr, false, link.r, link.drift[0], half, key.to.depth};
  const Transition gather{nullptr, false, 1, 0, half, key.to.depth, column_spacing(link, depth)};
  for (std::size_t i = 0; i < from.chords(); ++i) {
    spreads_.emplace_back(spread, from.chord(i, std::span(from.grid.nodes)), columns);
  }
  for (std::size_t i = 0; i < to.chords(); ++i) {
    gathers_.emplace_back(gather, columns, to.chord(i, std::span(to.grid.nodes)));
  }
}

void Step::keep(Work& work) {
  if (is_kept_) return;
  is_kept_ = true;
  work.charge(main_.cost());
  main_.keep();
  if (total(spreads_, &Transfer::entries) + total(gathers_, &Transfer::entries) >
      kMostKeptEntries) {
    return;
  }
  work.charge(total(spreads_, &Transfer::cost) + total(gathers_, &Transfer::cost));
  for (Transfer& transfer : spreads_) transfer.keep();
  for (Transfer& transfer : gathers_) transfer.keep();
}

std::span<const double> Step::targets(const Mesh& to) const {
  return std::span(to.grid.nodes).subspan(is_even_ ? to.size() / 2 : 0);
}

std::vector<double> Step::apply(const Mesh& from, const Mesh& to,
                                std::span<const double> log_masses, Work& work) {
  work.charge(is_kept_ ? 0 : kStepCost * static_cast<double>(1 + to.chords()));
  if (is_planar_) return apply_planar(from, to, log_masses, work);
  std::vector<double> log_densities(to.size());
  const std::span<double> found = std::span(log_densities).last(targets(to).size());
  interpolation_error_ = 0;
  if (!stretches_.empty()) {
    std::vector<double> sampled(stretches_.samples().size());
    main_.apply(log_masses, sampled, work);
    work.charge(stretches_.cost());
    interpolation_error_ = stretches_.expand(sampled, targets(to), found).value_or(kInfinity);
  }
  if (std::isinf(interpolation_error_)) {
    stretches_ = {};
    main_ = Transfer(transition_, from.grid.nodes, targets(to));
    is_kept_ = false;
  }
  if (stretches_.empty()) main_.apply(log_masses, found, work);
  std::copy_n(log_densities.rbegin(), to.size() - found.size(), log_densities.begin());
  return log_densities;
}

std::vector<double> Step::apply_planar(const Mesh& from, const Mesh& to,
                                       std::span<const double> log_masses, Work& work) const {
  const std::size_t before = from.chords();
  const std::size_t after = to.chords();
  std::vector<double> extra(std::max({before, after, columns_}));  // work, by task
  std::vector<double> spread(columns_ * before);                   // column by column
  work.parallel_for(before, mean_cost(spreads_), [&](std::size_t i, int) {
    std::vector<double> row(columns_);
    extra[i] += spreads_[i].apply(from.chord(i, log_masses), row);
    for (std::size_t c = 0; c < columns_; ++c) spread[c * before + i] = row[c];
  });
  std::vector<double> moved(columns_ * after);
  work.parallel_for(columns_, main_.cost(), [&](std::size_t c, int) {
    extra[c] += main_.apply(std::span(spread).subspan(c * before, before),
                            std::span(moved).subspan(c * after, after));
  });
  std::vector<double> log_densities(to.size());
  work.parallel_for(after, mean_cost(gathers_), [&](std::size_t i, int) {
    std::vector<double> row(columns_);
    for (std::size_t c = 0; c < columns_; ++c) row[c] = moved[c * after + i];
    extra[i] += gathers_[i].apply(row, to.chord(i, std::span(log_densities)));
  });
  work.charge(std::accumulate(extra.begin(), extra.end(), 0.0));
  return log_densities;
}

std::vector<double> log_margin(const Process& process, int place, const Mesh& mesh) {
  const auto margin = [&](const GammaKernel* gamma, int axis, std::span<const double> nodes) {
    std::vector<double> logs(nodes.size());
    const double unit_mass = 0;
    Transfer({gamma, false, 1}, {&process.means[place][axis], 1}, nodes)
        .apply({&unit_mass, 1}, logs);
    return logs;
  };
  if (!process.is_planar()) return margin(gamma_of(process), 0, mesh.grid.nodes);
  std::vector<double> logs = margin(nullptr, 0, mesh.grid.nodes);
  const std::vector<double> across = margin(gamma_of(process), 1, mesh.across);
  for (std::size_t i = 0; i < mesh.chords(); ++i) {
    for (double& log : mesh.chord(i, std::span(logs))) log += across[i];
  }
  return logs;
}

StepCost expected_cost(const Process& process, const StepKey& key, const MeshSize& from,
                       const MeshSize& to, double depth) {
  if (!(std::max(from.nodes, to.nodes) <= kMostNodes)) return {kInfinity, kInfinity};
  const Link& link = key.link;
  const double jump = 2 * link.deviation * std::sqrt(key.to.depth);
  const double main_cost = entry_cost(gamma_of(process));
  const double targets = process.is_even ? to.nodes / 2 : to.nodes;
  double entries = (targets + kTileTargets / 2.0) * band(from.nodes, link.r * from.along, jump);
  double fresh = entries * main_cost;
  double always = kNodeCost * (from.nodes + to.nodes);
  if (process.is_planar()) {
    const double columns =
        (link.r * from.along + to.along + jump) / 2 / column_spacing(link, depth);
    const double cells = columns * (from.chords + to.chords);
    if (!(cells <= 2 * kMostNodes)) return {kInfinity, kInfinity};
    const double across = to.chords * band(from.chords, link.r * from.across, jump);
    const double half_band =
        jump / std::numbers::sqrt2 / column_spacing(link, depth) + kTileTargets;
    entries = (from.nodes + to.nodes) * std::min(columns, half_band);
    fresh = entries * kGaussEntryCost + across * main_cost;
    always += kNodeCost * cells + columns * across * use_cost(across, main_cost, key.to);
  }
  const double repeated = entries * use_cost(entries, fresh / std::max(entries, 1.0), key.to);
  return {always + fresh + kStepCost * to.chords, always + repeated};
}

}  // namespace ncg::chain
