#include "methods/torus/closed_series.hpp"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "methods/torus/closed_series.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ncg::torus::HWY_NAMESPACE {

using namespace lanes::HWY_NAMESPACE;

namespace {

// Zero in the lanes that have no node.
HWY_INLINE Complexes gathered(std::span<const ClosedForm> nodes, Complex ClosedForm::*member) {
  HWY_ALIGN double parts[2][kLanes]{};
  for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
    parts[0][lane] = (nodes[lane].*member).real();
    parts[1][lane] = (nodes[lane].*member).imag();
  }
  return {hn::Load(Tag{}, parts[0]), hn::Load(Tag{}, parts[1])};
}

HWY_INLINE void store_first(std::size_t count, const Reals& values, double* place) {
  if (count == kLanes) return hn::StoreU(values, Tag{}, place);
  HWY_ALIGN double whole[kLanes];
  hn::Store(values, Tag{}, whole);
  std::copy_n(whole, count, place);
}

}  // namespace

// The recurrence of close_noncentral in node_loops.cpp, term by term, since every term is wanted.
double series_in_lanes(std::span<const ClosedForm> nodes, double alpha, int terms, double* parts) {
  std::vector<double> reciprocals(terms);
  for (int m = 0; m < terms; ++m) reciprocals[m] = 1.0 / (m + 1);
  Reals squares = all(0.0);
  for (std::size_t first = 0; first < nodes.size(); first += kLanes) {
    const auto group = nodes.subspan(first, std::min<std::size_t>(kLanes, nodes.size() - first));
    const Complexes ratio = gathered(group, &ClosedForm::ratio);
    const Complexes intensity = gathered(group, &ClosedForm::intensity);
    Complexes term = gathered(group, &ClosedForm::factor);
    Complexes running = term;
    for (int m = 0; m < terms; ++m) {
      store_first(group.size(), term.re, parts + m * nodes.size() + first);
      store_first(group.size(), term.im, parts + (terms + m) * nodes.size() + first);
      squares = squares + norm(term);
      term = plus_product(times(times(ratio, term), all((m + alpha) * reciprocals[m])),
                          times(intensity, running), all(reciprocals[m]));
      running = plus_product(term, ratio, running);
    }
  }
  return total(squares);
}

}  // namespace ncg::torus::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ncg::torus {

HWY_EXPORT(series_in_lanes);

double closed_series(std::span<const ClosedForm> nodes, double alpha, int terms, double* parts) {
  return HWY_DYNAMIC_DISPATCH(series_in_lanes)(nodes, alpha, terms, parts);
}

}  // namespace ncg::torus
#endif
