// Lends a method for some form of matrix to the laws that are only close to that form.
//
// The answer is P(R0) + (P(R) - P(R0)), where R0 has the form exactly. The method gives the first
// term. The second is bounded, relative to the value (model/sensitivity.hpp) or by pairs of
// coordinates (model/plackett.hpp), and is sampled if the bounds miss the accuracy
// (correction.hpp).
#pragma once

#include <memory>
#include <optional>

#include "methods/method.hpp"

namespace ncg {

// `method` serves `form`, which is `law` with R0 in the place of R. Both are dense.
std::unique_ptr<Method> make_near_form(std::shared_ptr<const Law> law,
                                       std::shared_ptr<const Law> form,
                                       std::unique_ptr<Method> method);

// A method's own factory, which needs the form to within single precision, and the distance that it
// found from R to that form.
struct FormMethod {
  std::unique_ptr<Method> method;
  double misfit = 0;
};
using FormFactory = FormMethod (*)(std::shared_ptr<const Law>);
using FormFit = std::optional<Matrix<double>> (*)(const Matrix<double>&);

// The factory's method, by itself if the law has its form, and otherwise on the form that `fit`
// finds. Null if there is none.
std::unique_ptr<Method> make_exact_or_near(std::shared_ptr<const Law> law, FormFactory factory,
                                           FormFit fit);

}  // namespace ncg
