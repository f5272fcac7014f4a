// A Gaussian law that leans towards the event: the model's, times exp(-sum of t_j X_j).
#pragma once

#include <vector>

#include "methods/qmc/gaussian_model.hpp"

namespace ncg::qmc {

// Vectors are indexed by place.
struct Tilt {
  std::vector<double> rates;  // t
  Gaussian gaussian;
  double log_mass = 0;   // the Laplace transform (2.2) at t
  double roundings = 0;  // the relative error of all this, in units of kEpsilon
  // The margin of each coordinate when its own rate is left out.
  std::vector<Margin> cavities;
};

// Expectation propagation: each rate moves the mean of its cavity as far as its condition does. Any
// rates give an unbiased rule, so the search ends early if work is short.
//
// It counts conditions that nearly repeat earlier ones several times over, which makes the weights
// heavy-tailed. `softened` takes most of their rates away.
Tilt find_tilt(const GaussianModel& model, const Question& question, bool softened, Work& work);

// The cost of one round of that search.
double tilt_cost(const Layout& layout);

}  // namespace ncg::qmc
