// The constructions that draws are made of. Each is empty where it does not apply.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "draws/random.hpp"
#include "model/law.hpp"

namespace ncg {

struct Sampler {
  // Makes one draw in x, which holds zeros. Each thread calls its own copy, which owns its scratch.
  std::function<void(Random& random, std::span<double> x)> fill;
  double cost = 0;

  explicit operator bool() const { return static_cast<bool>(fill); }
};

// The diagonal of a Wishart matrix with covariance F F* and means M. T is double or Complex.
template <class T>
Sampler wishart_sampler(const Matrix<T>& factor, const Matrix<T>& means, double columns);

// The central law of any shape, if signs can make R^-1 an M-matrix.
Sampler loop_sampler(const Matrix<double>& correlation, double alpha);

}  // namespace ncg
