// Away from the ends of a site, the logarithm of a density varies on the scale of the distance to
// them, however narrow the kernel is. There a step finds it at a few samples, and interpolates.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace ncg::chain {

class Stretches {
 public:
  Stretches() = default;
  // The nodes ascend. With an `origin_power`, the density is that power times a smooth even
  // function, down to zero. `allowed` is the relative error that interpolation may add.
  Stretches(std::span<const double> nodes, double deviation, std::optional<double> origin_power,
            double allowed);

  [[nodiscard]] bool empty() const { return pieces_.empty(); }
  // Ascending: those of the stretches, and the nodes outside them.
  [[nodiscard]] std::span<const double> samples() const { return samples_; }
  [[nodiscard]] double cost() const;

  // The logarithms at the nodes, from those at the samples. Returns their error, or nothing if
  // they are not smooth enough.
  std::optional<double> expand(std::span<const double> sampled, std::span<const double> nodes,
                               std::span<double> logs) const;

 private:
  // A Chebyshev series on an interval of the variable, for a run of nodes.
  struct Piece {
    double centre;
    double half_width;
    std::size_t first;
    std::size_t count;
  };

  [[nodiscard]] double variable(double node) const { return origin_power_ ? node * node : node; }
  void grade(std::span<const double> nodes, double from, double until, double end);
  void place_samples(std::span<const double> nodes);
  std::optional<double> interpolate(const Piece& piece, std::size_t first_sample,
                                    std::span<const double> sampled, std::span<const double> nodes,
                                    std::span<double> logs) const;

  std::optional<double> origin_power_;
  double allowed_ = 0;
  std::vector<Piece> pieces_;
  std::vector<double> samples_;
};

}  // namespace ncg::chain
