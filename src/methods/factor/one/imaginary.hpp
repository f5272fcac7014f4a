// Imaginary loadings: (3.11) and (3.14) with the factor on the imaginary axis.
//
// For R = V - a a^T, the integrand is prod_j G_alpha(x_j / v_j, (m_j + i a_j H)^2 / v_j), which is
// entire in H. Its real part is integrated.
#pragma once

#include <memory>

#include "methods/factor/integral/integral.hpp"

namespace ncg::factor {

// The model's slopes are the loadings over i, and its axes are central.
std::unique_ptr<Integral> imaginary_integral(const Law& law, const Question& question, Model model);

}  // namespace ncg::factor
