// The limits of a batch, axis by axis.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "model/question.hpp"

namespace ncg::torus {

// Of each condition, the limit that decides how far its kernel reaches.
struct Limits {
  // The questions have the same kinds of condition.
  explicit Limits(std::span<const Question> questions) {
    for (const Condition& condition : questions[0].conditions) {
      kinds.push_back(condition.kind);
      by_axis.emplace_back(questions.size());
    }
    for (std::size_t i = 0; i < questions.size(); ++i) {
      for (int j = 0; j < dimension(); ++j) {
        const Condition& c = questions[i].conditions[j];
        by_axis[j][i] = c.kind == Condition::Kind::above ? c.lower : c.upper;
      }
    }
    for (const std::vector<double>& axis : by_axis) ranges.push_back(std::ranges::minmax(axis));
  }

  [[nodiscard]] int dimension() const { return static_cast<int>(kinds.size()); }
  [[nodiscard]] std::size_t points() const { return by_axis[0].size(); }

  std::vector<Condition::Kind> kinds;
  std::vector<std::vector<double>> by_axis;
  std::vector<std::ranges::minmax_result<double>> ranges;
};

}  // namespace ncg::torus
