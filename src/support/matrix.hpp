// A dense row-major matrix.
#pragma once

#include <cstddef>
#include <vector>

namespace ncg {

template <class T>
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(static_cast<std::size_t>(rows) * columns) {}

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  T* data() { return entries_.data(); }
  [[nodiscard]] const T* data() const { return entries_.data(); }
  T& operator()(int i, int j) { return entries_[static_cast<std::size_t>(i) * columns_ + j]; }
  const T& operator()(int i, int j) const {
    return entries_[static_cast<std::size_t>(i) * columns_ + j];
  }

 private:
  int rows_ = 0;
  int columns_ = 0;
  std::vector<T> entries_;
};

}  // namespace ncg
