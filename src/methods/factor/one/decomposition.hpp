// Which variables a one-factorial law is integrated over.
//
// Row j of the Gaussian matrix is a_j H + m_j + noise, where H is the factor plus whatever part of
// the means is parallel to the loadings. Each direction that the m_j still span gives a normal
// axis. The rest of H counts only by its length, a radial axis.
#pragma once

#include <optional>
#include <vector>

#include "methods/factor/integral/model.hpp"
#include "model/one_factor_form.hpp"

namespace ncg::factor {

struct Decomposition {
  Layout layout;
  std::vector<double> centres;  // of H along the normal axes; the layout's means leave them out
  double log_mass = 0;          // the share of the law that this part stands for

  [[nodiscard]] bool has_radial_axis() const { return layout.axes.back().is_radial(); }
  // The law of the length of H.
  [[nodiscard]] Axis length() const;
};

// The parts whose sum is the law: two if the radial axis has an atom, none if the shape is too
// small for the rank. With `absorb`, the leader's m_j is zero; otherwise H is central.
std::vector<Decomposition> decompose(const Law& law, const OneFactorForm& form, bool absorb);

// Moves the centres into the means.
void centre_axes(Decomposition& part);

}  // namespace ncg::factor
