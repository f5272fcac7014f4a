// A law in the user's units, ready for questions. It never changes, so handles may share one.
#pragma once

#include <vector>

#include "distribution/reduced_law.hpp"
#include "model/parameters.hpp"

namespace ncg {

class Distribution {
 public:
  // A margin or a conditional of a distribution is one, whatever its shape and rank.
  enum class Origin { stated, derived };

  explicit Distribution(Parameters parameters, Origin origin = Origin::stated);

  [[nodiscard]] int dimension() const { return parameters_.p; }
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] const ReducedLaw& law() const { return law_; }

  // X_j over this is the standard variable. It is wide because 2 sigma_jj may overflow.
  [[nodiscard]] Wide unit(int j) const {
    return Wide{parameters_.multiple()} * parameters_.sigma_at(j, j).real();
  }

  // The method that serves a cdf in the body of the largest block.
  [[nodiscard]] MethodId serving_method(const Settings& settings) const;
  // Throws a Failure unless the number names a method that applies to the largest block.
  [[nodiscard]] MethodId applicable_method(int method) const;

 private:
  Parameters parameters_;
  ReducedLaw law_;
};

}  // namespace ncg
