// The law weighted by exp(-t.X), held as a factor so that its thin directions keep their digits.
#pragma once

#include <array>
#include <optional>

#include "model/law.hpp"

namespace ncg::fourier {

// The nodes grow like the p-th power of some 50.
inline constexpr int kMaxDimension = 5;

template <class T>
using Vector = std::array<T, kMaxDimension>;
template <class T>
using Square = Vector<Vector<T>>;

// What a step in t does to the logarithm of (2.2), which is exponent - alpha log_determinant.
struct Change {
  Wide log_determinant = 0;
  Wide exponent = 0;
  Wide size = 0;  // of the terms of the exponent
};

// X_j = |l_j G + m_j|^2 for a standard Gaussian matrix G. T is Wide or WideComplex.
template <class T>
struct TiltedRows {
  int p = 0;
  int rank = 0;     // of R: the length of each l_j
  int columns = 0;  // the length of each m_j
  Square<T> rows{};
  Square<T> means{};

  [[nodiscard]] Wide variance(int j) const;
  [[nodiscard]] Wide noncentrality(int j) const;

  // The sum of step_j X_j is G* S G + 2 Re(G* C) + constant. These are S = L* T L and C = L* T M.
  struct Form {
    Square<T> quadratic{};
    Square<T> linear{};
    Wide constant = 0;
  };
  [[nodiscard]] Form form(const Vector<Wide>& step) const;

  // Adds the step to t. Nothing, and no change, if the transform diverges there.
  std::optional<Change> add(const Vector<Wide>& step);
};

}  // namespace ncg::fourier
