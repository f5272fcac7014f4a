// An event's answer as a function of one factor on all its limits.
//
// With t the logarithm of the factor, log P(t) is smooth: a straight line where P is a power of the
// limits, and about -exp(t) in an upper tail. It is interpolated on nested Chebyshev nodes, in
// pieces that are halved where the coefficients do not fall. The error of a piece is its last
// coefficients, plus the largest error of a node times Lebesgue's constant. Sampled nodes have
// seeds of their own, so their noise adds in quadrature and hardly grows.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "distribution/distribution.hpp"

namespace ncg {

struct CurvePoint {
  Wide log_factor = 0;
  double slack = 1;  // its tolerance is this multiple of the goal's
};

class Curve {
 public:
  // The distribution and the event's limits must outlive it.
  Curve(const Distribution& distribution, const Event& event, const Goal& goal);

  // Interpolates wherever that takes fewer answers than these points would. Each answer may spend
  // `budget_each`.
  void fit(std::span<const CurvePoint> points, double budget_each, Work& work);
  // Nothing where no piece is fitted. Any number of threads may call it.
  [[nodiscard]] std::optional<Estimate> interpolated(Wide log_factor) const;

  // The answers at all the points, from the pieces where there are any.
  std::vector<Estimate> at(std::span<const CurvePoint> points, double budget_each, Work& work);

 private:
  struct Piece {
    Wide low;
    Wide high;
    double slack;
    std::vector<double> coefficients{};
    double error = 0;  // of the logarithm
  };
  enum class Verdict { accept, halve, abandon };

  bool is_sampled(double budget_each);
  void fit_sorted(std::span<const CurvePoint> points, int depth, double budget_each, Work& work);
  Verdict try_piece(Piece& piece, std::size_t points, double budget_each, Work& work);
  // About the least and the greatest |log P| on the piece.
  [[nodiscard]] std::pair<double, double> log_sizes(const Piece& piece) const;
  [[nodiscard]] const Piece* piece_at(Wide log_factor) const;
  std::vector<Estimate> nodes_at(std::vector<CurvePoint> points, const Goal& goal,
                                 double budget_each, Work& work);
  std::vector<Estimate> directly(std::span<const CurvePoint> points, const Goal& goal,
                                 double budget_each, Work& work);

  const Distribution* distribution_;
  Event event_;
  Goal goal_;
  std::optional<bool> is_sampled_;
  std::uint64_t batches_ = 0;  // each has its own seed
  std::vector<Piece> pieces_;  // by their lower ends
};

// Whether the event's answer rises with a factor on its limits (1), falls (-1), or may do both (0).
int direction_of(const Distribution& distribution, const Event& event);

// An estimate of the larger of two numbers.
Estimate larger(const Estimate& a, const Estimate& b);

}  // namespace ncg
