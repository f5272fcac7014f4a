// The series (4.8) of one contour, and the kernels with which any limits can sum it.
#pragma once

#include "methods/torus/coefficients.hpp"

namespace ncg::torus {

// What one axis's kernel adds to the error of the sum, or what all do.
struct KernelErrors {
  double truncation = 0;  // aliasing and the cut, under the index law
  double norm = 1;        // which carries the coefficients' rounding into the sum
  double relative = 0;
  // The index law's mass past the table, and a bound on the kernel there and everywhere.
  double beyond = 0;
  double peak = 1;

  void join(const KernelErrors& other) {
    truncation += other.truncation;
    norm *= other.norm;
    relative += other.relative;
    beyond += other.beyond;
    peak *= other.peak;
  }
};

struct SharedKernel {
  std::vector<double> values;  // at most 1
  int length = 0;              // of the part that the sum needs
  Wide log_scale = 0;
  KernelErrors errors;
};

// The contour and the rule outlive it.
class SharedSeries {
 public:
  // A kernel is cut where it leaves out `cut_share` of its sum under the index law.
  SharedSeries(const Contour& contour, const Rule& rule, Series series, double cut_share)
      : contour_(&contour), rule_(&rule), series_(std::move(series)), cut_share_(cut_share) {}

  [[nodiscard]] const Tensor& coefficients() const { return series_.coefficients; }
  [[nodiscard]] const std::vector<double>& masses(int j) const { return rule_->tables[j].masses; }
  [[nodiscard]] Wide log_transform() const { return rule_->log_transform; }
  [[nodiscard]] double cut_share() const { return cut_share_; }

  // Tabulated as far as the kernel of `farthest` reaches.
  [[nodiscard]] SharedKernel kernel(int j, const Condition& condition,
                                    const Condition& farthest) const;
  [[nodiscard]] double absolute_error(const KernelErrors& errors) const {
    return (errors.truncation + errors.beyond * errors.peak) * std::exp(contour_->log_excess) +
           rule_->rounding * series_.size * errors.norm;
  }

 private:
  void cut(int j, SharedKernel& kernel) const;

  const Contour* contour_;
  const Rule* rule_;
  Series series_;
  double cut_share_;
};

}  // namespace ncg::torus
