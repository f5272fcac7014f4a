#include "methods/fourier/tilted_rows.hpp"

#include <cmath>

namespace ncg::fourier {
namespace {

template <class T>
Wide squared_length(const Vector<T>& row, int count) {
  Wide sum = 0;
  for (int k = 0; k < count; ++k) sum += wide::norm(row[k]);
  return sum;
}

// Replaces the lower triangle of S by K with I + S = K K*, and returns the log determinant.
template <class T>
std::optional<Wide> factorise_with_identity(Square<T>& s, int n) {
  Wide log_determinant = 0;
  for (int k = 0; k < n; ++k) {
    const Wide excess = wide::real(s[k][k]) - squared_length(s[k], k);
    if (!(excess > -1) || wide::isinf(excess)) return std::nullopt;
    log_determinant += wide::log1p(excess);
    const Wide root = wide::sqrt(1 + excess);
    s[k][k] = root;
    for (int i = k + 1; i < n; ++i) {
      for (int m = 0; m < k; ++m) s[i][k] -= s[i][m] * conjugate(s[k][m]);
      s[i][k] /= root;
    }
  }
  return log_determinant;
}

}  // namespace

template <class T>
Wide TiltedRows<T>::variance(int j) const {
  return squared_length(rows[j], rank);
}

template <class T>
Wide TiltedRows<T>::noncentrality(int j) const {
  return squared_length(means[j], columns);
}

template <class T>
typename TiltedRows<T>::Form TiltedRows<T>::form(const Vector<Wide>& step) const {
  Form result;
  for (int j = 0; j < p; ++j) {
    for (int i = 0; i < rank; ++i) {
      const T weight = step[j] * conjugate(rows[j][i]);
      for (int k = 0; k < rank; ++k) result.quadratic[i][k] += weight * rows[j][k];
      for (int c = 0; c < columns; ++c) result.linear[i][c] += weight * means[j][c];
    }
    result.constant += step[j] * noncentrality(j);
  }
  return result;
}

// G gets the precision I + S = K K*, so L becomes L K^-*, and M loses that times K^-1 C.
template <class T>
std::optional<Change> TiltedRows<T>::add(const Vector<Wide>& step) {
  auto [root, mean_shift, constant] = form(step);
  const auto log_determinant = factorise_with_identity(root, rank);
  if (!log_determinant) return std::nullopt;
  Change change{*log_determinant, -constant, 0};
  for (int j = 0; j < p; ++j) change.size += wide::abs(step[j]) * noncentrality(j);
  for (int i = 0; i < rank; ++i) {
    const Wide reciprocal = 1 / wide::real(root[i][i]);
    for (int c = 0; c < columns; ++c) {
      for (int k = 0; k < i; ++k) mean_shift[i][c] -= root[i][k] * mean_shift[k][c];
      mean_shift[i][c] *= reciprocal;
    }
    change.exponent += squared_length(mean_shift[i], columns);
    change.size += squared_length(mean_shift[i], columns);
    for (int j = 0; j < p; ++j) {
      for (int k = 0; k < i; ++k) rows[j][i] -= rows[j][k] * conjugate(root[i][k]);
      rows[j][i] *= reciprocal;
      for (int c = 0; c < columns; ++c) means[j][c] -= rows[j][i] * mean_shift[i][c];
    }
  }
  return change;
}

template struct TiltedRows<Wide>;
template struct TiltedRows<WideComplex>;

}  // namespace ncg::fourier
