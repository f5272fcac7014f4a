// The real part t of the inversion integral's path, and the frame: axes along which its integrand
// has unit width and no correlation.
//
// For any admissible t, the answer is
//
//   (2.2)(t) prod_j exp(t_j limit_j) mass_j  times the density at 0 of  X + side depth - limit,
//
// with X under the tilt and the depths of edge.hpp independent of it. At the saddle point, 0 is the
// mean of that vector, whatever the tail and however thin R is.
#pragma once

#include "methods/fourier/edge.hpp"
#include "methods/fourier/tilted_rows.hpp"
#include "support/work.hpp"

namespace ncg::fourier {

// The saddle point of a question with a larger shape and stiffer edges lies further from every
// singularity, at the price of some cancellation.
struct Barrier {
  Wide shape;
  Wide stiffness = 1;
};

// T is Wide or WideComplex. The question outlives it.
template <class T>
class Contour {
 public:
  // At a small admissible tilt.
  Contour(const TiltedRows<T>& law, double alpha, const Question& question);

  // Newton's method, along a path of barriers that ends at this one. It stops early, with false,
  // if it fails, if the work runs out, or once should_stop(*this) holds.
  template <class ShouldStop>
  bool descend(const Barrier& last, const ShouldStop& should_stop, Work& work) {
    Path path{last, last.shape, log_chernoff()};
    for (int count = 0; count < kMostSteps && work.remaining() > 0 && !should_stop(*this);
         ++count) {
      if (const auto converged = advance(path, work)) return *converged;
    }
    return false;
  }

  [[nodiscard]] const TiltedRows<T>& law() const { return law_; }
  [[nodiscard]] Wide tilt(int j) const { return tilts_[j]; }
  [[nodiscard]] Edge edge(int j) const { return {conditions_[j], tilts_[j]}; }
  // The logarithm of (2.2) times exp(t . limits), and the same with the edges' masses.
  [[nodiscard]] Wide log_chernoff() const { return exponent_ - alpha_ * log_determinant_; }
  [[nodiscard]] Wide log_factor() const;
  // What the rounding of the steps may have done to either.
  [[nodiscard]] double log_rounding() const;

  // After descend(): the steps in t along which that vector has unit variance and no correlation,
  // and the logarithm of the volume that they span.
  [[nodiscard]] const Square<Wide>& frame() const { return frame_; }
  [[nodiscard]] Wide log_volume() const;

  // The change in log_factor() from a step; infinite if it leaves the admissible tilts.
  [[nodiscard]] Wide rise(const Vector<Wide>& step) const;

 private:
  // A stage takes a few steps, and the largest double is some 200 stages away.
  static constexpr int kMostSteps = 600;

  struct Path {
    Barrier last;
    Wide shape;      // of the present stage
    Wide log_start;  // Chernoff's bound there
    bool is_rising = true;
  };

  // One step. Whether it has converged, if the path ends here.
  std::optional<bool> advance(Path& path, Work& work);
  bool set_frame(const Barrier& barrier);
  bool search_line(const Barrier& barrier, const Vector<Wide>& direction, Wide decrement,
                   Work& work);
  // Takes the step, and returns the change in the barrier's objective.
  Wide take(const Barrier& barrier, const Vector<Wide>& step);

  TiltedRows<T> law_;
  Wide alpha_;
  const Condition* conditions_;
  Vector<Wide> tilts_{};
  Square<Wide> frame_{};  // by step, then by coordinate
  Wide log_determinant_ = 0;
  Wide exponent_ = 0;  // with t . limits
  Wide size_ = 0;      // of all terms of these two
};

}  // namespace ncg::fourier
