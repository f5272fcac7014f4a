#include "methods/qmc/points.hpp"

#include <bit>
#include <boost/config.hpp>
#include <boost/random/detail/sobol_table.hpp>
#include <cmath>

namespace ncg::qmc {
namespace {

using Table = boost::random::detail::qrng_tables::sobol;  // Joe and Kuo's numbers

// Later axes are no more even than random points at any affordable number of them.
constexpr double kMostAxes = 1024;

// The recurrence of the axis's primitive polynomial, with the digits in reverse.
std::array<std::uint32_t, 32> directions(int axis) {
  std::array<std::uint32_t, 32> v{};
  const unsigned polynomial = axis == 0 ? 0 : Table::polynomial(axis - 1);
  const int degree = axis == 0 ? 32 : static_cast<int>(std::bit_width(polynomial)) - 1;
  for (int k = 0; k < degree; ++k) {
    const std::uint32_t initial = axis == 0 ? 1 : Table::minit(axis - 1, k);
    for (int bit = 0; bit <= k; ++bit) v[k] |= ((initial >> bit) & 1) << (k - bit);
  }
  for (int k = degree; k < 32; ++k) {
    v[k] = v[k - degree] << degree;
    for (int bit = 0; bit < degree; ++bit) v[k] ^= ((polynomial >> bit) & 1) * v[k - degree + bit];
  }
  return v;
}

}  // namespace

std::vector<SobolAxis> sobol_axes(double count) {
  std::vector<SobolAxis> axes(static_cast<std::size_t>(std::fmin(count, kMostAxes)));
  for (std::size_t a = 0; a < axes.size(); ++a) {
    const auto v = directions(static_cast<int>(a));
    for (unsigned i = 1; i < kBatch; ++i) {
      axes[a].first_batch[i] = axes[a].first_batch[i & (i - 1)] ^ v[std::countr_zero(i)];
    }
    for (int bit = 0; bit < kBatchNumberBits; ++bit) axes[a].shifts[bit] = v[kBatchBits + bit];
  }
  return axes;
}

}  // namespace ncg::qmc
