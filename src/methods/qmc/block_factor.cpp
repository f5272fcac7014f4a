#include "methods/qmc/block_factor.hpp"

#include <algorithm>
#include <cmath>

namespace ncg::qmc {
namespace {

// A band with a smaller conditional variance may be singular, which only pivoting can tell.
constexpr double kLeastBandPivot = 1e-9;
// A batch of the Gaussian matrix may take up to 256 MB.
constexpr double kMostMatrixEntries = 1 << 19;

// The real rows of a factor, in the order in which their noise is drawn.
struct FactorRow {
  int place = 0;  // in the law's own order
  int begin = 0;
  std::span<const double> entries;

  [[nodiscard]] int end() const { return begin + static_cast<int>(entries.size()); }
};

std::optional<BlockFactor> pack(const Layout& layout, const std::vector<FactorRow>& rows,
                                double displacement) {
  if (1.0 * layout.rows() * layout.columns() > kMostMatrixEntries) return std::nullopt;
  BlockFactor factor;
  factor.layout = layout;
  factor.displacement = displacement;
  std::vector<double> entries;
  for (std::size_t top = 0; top < rows.size(); top += kBlockRows) {
    const auto members =
        std::span(rows).subspan(top, std::min<std::size_t>(kBlockRows, rows.size() - top));
    BlockFactor::Block block{std::ranges::min(members, {}, &FactorRow::begin).begin,
                             std::ranges::max(members, {}, &FactorRow::end).end(), entries.size()};
    block.rows.fill(layout.rows());
    entries.resize(entries.size() + std::size_t{kBlockRows} * (block.end - block.begin));
    for (std::size_t i = 0; i < members.size(); ++i) {
      block.rows[i] = members[i].place;
      for (int k = members[i].begin; k < members[i].end(); ++k) {
        entries[block.start + std::size_t{kBlockRows} * (k - block.begin) + i] =
            members[i].entries[k - members[i].begin];
      }
    }
    for (int c = 0; c < layout.columns(); ++c) {
      factor.products +=
          kBlockRows * std::max(0, block.end - std::max(block.begin, layout.first_row(c)));
    }
    factor.blocks.push_back(block);
  }
  factor.narrow = Reals(entries, true);
  factor.wide = Reals(std::move(entries), false);
  return factor;
}

// Without pivoting, row i of the factor starts where that of R does. A complex entry a + i b is the
// real block (a, -b; b, a).
std::optional<BlockFactor> factorise_band(const Law& law, const Neighbours& neighbours,
                                          Work& work) {
  const auto layout = Layout::of(law, law.dimension());
  if (!layout) return std::nullopt;
  const int parts = layout->parts;
  std::vector<std::vector<double>> storage(layout->rows());
  std::vector<FactorRow> rows;
  double displacement = 0;
  for (int i = 0; i < layout->rows(); ++i) {
    const int begin = parts * neighbours.first[i / parts];
    std::vector<double>& row = storage[i];
    row.resize(i + 1 - begin);
    rows.push_back({i, begin, row});
    for (int j = begin; j <= i; ++j) {
      const Complex r = law.correlation(i / parts, j / parts);
      double rest = i % parts == j % parts ? r.real() : (i % parts - j % parts) * r.imag();
      for (int k = std::max(begin, rows[j].begin); k < j; ++k) {
        rest -= row[k - begin] * storage[j][k - rows[j].begin];
      }
      if (j == i && !(rest > kLeastBandPivot)) return std::nullopt;
      row[j - begin] = j == i ? std::sqrt(rest) : rest / storage[j].back();
    }
    const auto width = static_cast<double>(row.size());
    const double misfit = kEpsilon * (2 + std::sqrt(width)) + law.rounding / law.dimension();
    displacement = std::max(displacement, misfit / row.back());
    work.charge(block_factor_cost(law, neighbours) / layout->rows());
  }
  return pack(*layout, rows, displacement);
}

}  // namespace

std::optional<BlockFactor> make_block_factor(const Law& law, const Neighbours& neighbours,
                                             const Question& question, Work& work) {
  if (neighbours.is_banded() && block_factor_cost(law, neighbours) < work.remaining()) {
    if (auto factor = factorise_band(law, neighbours, work)) return factor;
  }
  const auto model = make_model(law, question, work);
  if (!model) return std::nullopt;
  const Layout& layout = model->layout;
  const Matrix<double>& factor = model->gaussian.factor;
  std::vector<FactorRow> rows;
  double displacement = 0;
  for (int i = 0; i < layout.rows(); ++i) {
    const int place = i / layout.parts;
    rows.push_back({layout.parts * model->order[place] + i % layout.parts, 0,
                    std::span(&factor(i, 0), std::min(i + 1, factor.columns()))});
    displacement = std::max(displacement, model->displacement(place));
  }
  return pack(layout, rows, displacement);
}

double block_factor_cost(const Law& law, const Neighbours& neighbours) {
  if (!neighbours.is_banded()) return model_cost(law);
  const double parts = law.is_complex() ? 2 : 1;
  const double width = parts * (1 + neighbours.pairs / law.dimension());
  return parts * law.dimension() * (60 + width * (15 + width / 2));
}

}  // namespace ncg::qmc
