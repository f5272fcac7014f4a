// A Gaussian law that leans towards the event: the model's, times one site for each coordinate,
//
//   exp(-t_j |z_j|^2 / 2 + g_j . z_j),   where |z_j|^2 = 2 X_j.
//
// Without shifts g, its mass is the Laplace transform (2.2) at the rates t.
#pragma once

#include <vector>

#include "methods/qmc/gaussian_model.hpp"

namespace ncg::qmc {

// Vectors are indexed by place, and rows as in the model.
struct Tilt {
  std::vector<double> rates;   // t
  std::vector<double> shifts;  // g; empty, unless z_j is a single number with a mean
  Gaussian gaussian;
  double log_mass = 0;
  double roundings = 0;  // the relative error of all this, in units of kEpsilon
  // The margin of each coordinate when its own site is left out.
  std::vector<Margin> cavities;
};

// Expectation propagation counts conditions that nearly repeat each other several times over. Its
// law is then too narrow, and the weights are heavy-tailed, unless rates are cut back.
enum class Softening {
  none,     // and no shifts
  repeats,  // a coordinate loses most of its rate if earlier ones nearly determine it
  even      // all lose the same share: for an order in which most coordinates are such
};

// Expectation propagation (Minka): each site moves the moments of its cavity as its condition does.
// A rate alone matches the mean of X_j. With one degree of freedom, means and upper limits alone, a
// shift is added and both the mean and the variance of z_j are matched. With more degrees the
// variances along and across the mean differ, and shifts do harm. Any sites give an unbiased rule,
// so the search ends early if work is short.
Tilt find_tilt(const GaussianModel& model, const Question& question, Softening softening,
               Work& work);

// L^T T L for the model's factor L: what the rates add to the precision of its noise.
Matrix<double> added_precision(const GaussianModel& model, const std::vector<double>& rates);

// T m - g, the gradient of minus the log sites at means m.
Matrix<double> site_gradient(const Layout& layout, const Tilt& tilt, Matrix<double> means);

// The cost of one round of the search.
double tilt_cost(const Layout& layout);

}  // namespace ncg::qmc
