#include "methods/fourier/integrand.hpp"

#include <algorithm>

namespace ncg::fourier {
namespace {

// Stands for no fall at all, which the kernel would divide by.
constexpr double kLeastFall = 1e-18;

Depth depth_of(const Edge& edge) {
  if (edge.is_point()) return {};
  if (edge.is_one_sided()) return {Depth::Kind::exponential};
  const double fall = std::max(kLeastFall, static_cast<double>(edge.rate * edge.width));
  return {Depth::Kind::bounded, fall, 2 / std::expm1(fall)};
}

}  // namespace

template <class T>
Integrand integrand_on(const Contour<T>& contour, double alpha) {
  const TiltedRows<T>& law = contour.law();
  Integrand integrand{law.p, law.rank, law.columns, alpha, {}, {}};
  for (int axis = 0; axis < law.p; ++axis) {
    integrand.depths[axis] = depth_of(contour.edge(axis));
    const Vector<Wide>& step = contour.frame()[axis];
    const auto form = law.form(step);
    Linear& along = integrand.axes[axis];
    for (int i = 0; i < law.rank; ++i) {
      for (int k = 0; k < kMaxDimension; ++k) {
        along.quadratic[i][k] = narrowed(form.quadratic[i][k]);
        along.linear[i][k] = narrowed(form.linear[i][k]);
      }
    }
    Wide phase = -form.constant;
    for (int j = 0; j < law.p; ++j) {
      const Edge edge = contour.edge(j);
      phase += step[j] * edge.limit;
      const Wide unit = edge.is_one_sided() ? 1 / edge.rate : edge.width;
      along.turns[j] = static_cast<double>(edge.side * step[j] * unit);
    }
    along.phase = static_cast<double>(phase);
  }
  return integrand;
}

template Integrand integrand_on(const Contour<Wide>&, double);
template Integrand integrand_on(const Contour<WideComplex>&, double);

}  // namespace ncg::fourier
