// The Gaussian matrix whose squared row lengths are 2 X, built up one coordinate after another.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "model/law.hpp"
#include "model/margins.hpp"
#include "model/question.hpp"
#include "support/work.hpp"

namespace ncg::qmc {

// Where the independent noise stands. All is real: a complex coordinate takes two rows, and a
// complex matrix entry a 2 x 2 block.
struct Layout {
  int coordinates = 0;
  int pivots = 0;         // the first coordinates, which have noise of their own: the rank of R
  int parts = 1;          // rows a coordinate
  int plain = 0;          // columns of normals; the first ones carry the means
  bool triangle = false;  // whether Bartlett's triangle stands for all other columns
  double freedom = 0;     // 2 alpha, the real dimension of a coordinate's rows

  // Nothing if the model does not exist for this shape.
  static std::optional<Layout> of(const Law& law, int pivots);

  [[nodiscard]] int rows() const { return parts * coordinates; }
  [[nodiscard]] int pivot_rows() const { return parts * pivots; }
  [[nodiscard]] int columns() const { return normal_columns(pivots); }
  // In the triangle, a chi variable follows these columns of coordinate j.
  [[nodiscard]] int normal_columns(int j) const {
    return plain + (triangle ? std::min(j, pivots) : 0);
  }
  [[nodiscard]] int first_row(int column) const { return parts * std::max(0, column - plain); }
  // Counts for one sample.
  [[nodiscard]] double variates() const;
  [[nodiscard]] double products() const;
};

// The matrix is means + factor times standard normal noise.
struct Gaussian {
  Matrix<double> factor;  // lower trapezoidal
  Matrix<double> means;
};

struct GaussianModel {
  Layout layout;
  std::vector<int> order;  // the coordinate at each place
  Gaussian gaussian;
  double misfit = 0;  // bounds the entries of R minus the factor's square

  // How far the misfit can move the coordinate at a place.
  [[nodiscard]] double displacement(int place) const;
};

// Cholesky's factor, with the conditions that bind most in front (Genz's ordering). Nothing if the
// model does not exist, or if the factor cannot be had within the budget.
std::optional<GaussianModel> make_model(const Law& law, const Question& question, Work& work);

// The same in an order for resampling: next comes the coordinate that those before it determine
// best. A condition is then met soon after the noise that decides it, as along the rows of a grid.
std::optional<GaussianModel> make_local_model(const Law& law, Work& work);

double model_cost(const Law& law);

}  // namespace ncg::qmc
