#include "methods/nested/pieces.hpp"

#include <algorithm>
#include <cmath>

#include "model/quadratic_terms.hpp"
#include "numerics/linear_algebra.hpp"
#include "numerics/matrix_product.hpp"

namespace ncg::nested {
namespace {

// Shared variables whose two loads have the same ratio up to this form one piece.
constexpr double kSameRatio = 2e-13;

// Z = |rows z|^2, where z holds the law's Gaussian rows.
struct Piece {
  Matrix<double> rows;
  std::vector<double> loads;
};

// Orthonormal rows that span what the given orthonormal ones leave out.
Matrix<double> complement(const Matrix<double>& rows) {
  const Matrix<double> vectors = spectrum(gram(rows)).vectors;
  Matrix<double> rest(rows.columns() - rows.rows(), rows.columns());
  for (int k = 0; k < rest.rows(); ++k) {
    for (int i = 0; i < rest.columns(); ++i) rest(k, i) = vectors(i, k);
  }
  return rest;
}

// Scales each row to length 1, and returns the squared lengths that they had.
std::vector<double> normalise_rows(Matrix<double>& a) {
  std::vector<double> squares(a.rows());
  for (int k = 0; k < a.rows(); ++k) {
    for (int i = 0; i < a.columns(); ++i) squares[k] += square(a(k, i));
    for (int i = 0; i < a.columns(); ++i) a(k, i) /= std::sqrt(squares[k]);
  }
  return squares;
}

Matrix<double> copied(View<const double> part) {
  Matrix<double> copy(part.rows, part.columns);
  for (int i = 0; i < part.rows; ++i) {
    for (int k = 0; k < part.columns; ++k) copy(i, k) = part(i, k);
  }
  return copy;
}

Matrix<double> stacked(const std::vector<const Matrix<double>*>& parts) {
  int rows = 0;
  for (const Matrix<double>* part : parts) rows += part->rows();
  Matrix<double> whole(rows, parts[0]->columns());
  double* next = whole.data();
  for (const Matrix<double>* part : parts) {
    next = std::copy_n(part->data(), part->rows() * part->columns(), next);
  }
  return whole;
}

class Splitter {
 public:
  explicit Splitter(const GroupedLaw& law) : law_(&law), moments_(law.correlation) {
    // Two variables are the same only if their means agree too.
    if (!law.is_central()) {
      const Matrix<double> delta = gram(adjoint(law.means));
      double largest = 1;
      for (int i = 0; i < law.rows(); ++i) largest = std::max(largest, delta(i, i));
      for (int i = 0; i < law.rows(); ++i) {
        for (int k = 0; k < law.rows(); ++k) moments_(i, k) += delta(i, k) / largest;
      }
    }
    for (int g = 0; g < law.dimension(); ++g) {
      Piece& piece = pieces_.emplace_back(
          Piece{Matrix<double>(law.size(g), law.rows()), std::vector<double>(law.dimension())});
      piece.loads[g] = 1;
      for (int k = 0, i = law.starts[g]; k < law.size(g); ++k, ++i)
        piece.rows(k, i) = std::sqrt(law.weights[i]);
    }
  }

  // Each split lowers the total number of rows.
  bool split_any() {
    for (std::size_t b = 1; b < pieces_.size(); ++b) {
      for (std::size_t a = 0; a < b; ++a) {
        if (!split(a, b)) continue;
        std::erase_if(pieces_, [](const Piece& piece) { return piece.rows.rows() == 0; });
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] Pieces result() const {
    std::vector<const Matrix<double>*> parts;
    std::vector<int> starts{0};
    for (const Piece& piece : pieces_) {
      parts.push_back(&piece.rows);
      starts.push_back(starts.back() + piece.rows.rows());
    }
    const Matrix<double> rows = stacked(parts);
    auto [law, scales] = group_rows(
        law_->alpha, product(product(rows, law_->correlation), adjoint(rows)),
        law_->is_central() ? Matrix<double>(rows.rows(), 0) : product(rows, law_->means), starts);
    law.rounding += law_->rounding;
    Matrix<double> loads(law_->dimension(), law.dimension());
    for (int g = 0; g < loads.rows(); ++g) {
      for (int k = 0; k < loads.columns(); ++k) loads(g, k) = pieces_[k].loads[g] * scales[k].unit;
    }
    return {std::move(law), std::move(loads)};
  }

 private:
  // A null vector (u, v) of the two pieces' rows says that u' rows_a z = -v' rows_b z. The basis of
  // such vectors is turned so that the u are orthogonal, and then the v are too.
  bool split(std::size_t a, std::size_t b) {
    const Matrix<double> both = stacked({&pieces_[a].rows, &pieces_[b].rows});
    const auto [values, vectors] = spectrum(product(product(both, moments_), adjoint(both)));
    const double zero = singular_variance(both.rows()) * values.back();
    const auto shared = static_cast<int>(std::ranges::lower_bound(values, zero) - values.begin());
    const int own = pieces_[a].rows.rows();
    if (shared == 0 || shared > std::min(own, both.rows() - own)) return false;
    Matrix<double> u = copied(view(vectors).block(0, 0, own, shared));
    Matrix<double> v = copied(view(vectors).block(own, 0, both.rows() - own, shared));
    const Matrix<double> turn = spectrum(gram(u)).vectors;
    u = adjoint(product(u, turn));
    v = adjoint(product(v, turn));
    const std::vector<double> u_squares = normalise_rows(u);
    const std::vector<double> v_squares = normalise_rows(v);
    const Matrix<double> rows = product(u, pieces_[a].rows);
    const auto ratio = [&](int k) { return u_squares[k] / v_squares[k]; };
    for (int first = 0, last = 0; first < shared; first = last) {
      for (++last; last < shared && ratio(last) <= ratio(first) * (1 + kSameRatio);) ++last;
      Piece piece{copied(view(rows).some_rows(first, last - first)), pieces_[a].loads};
      for (std::size_t g = 0; g < piece.loads.size(); ++g)
        piece.loads[g] += ratio(first) * pieces_[b].loads[g];
      pieces_.push_back(std::move(piece));
    }
    pieces_[a].rows = product(complement(u), pieces_[a].rows);
    pieces_[b].rows = product(complement(v), pieces_[b].rows);
    return true;
  }

  const GroupedLaw* law_;
  Matrix<double> moments_;  // R plus a multiple of Delta
  std::vector<Piece> pieces_;
};

}  // namespace

Pieces split_into_pieces(const GroupedLaw& law) {
  Splitter splitter(law);
  while (splitter.split_any()) continue;
  return splitter.result();
}

}  // namespace ncg::nested
