// Random draws from a law.
#pragma once

#include <cstddef>
#include <cstdint>

#include "model/law.hpp"
#include "support/work.hpp"

namespace ncg {

// Writes draw i, in standard units, to the p doubles at out + i * stride. It depends on the law,
// the seed and i alone. The budget does not limit the work. Throws Status::unsupported, even for n
// = 0, if no construction of the law is known.
void draw(const Law& law, std::uint64_t seed, std::size_t n, double* out, std::size_t stride,
          Work& work);

// The same for N(0, R) itself, of a real law, with a stride of p.
void draw_normal(const Law& law, std::uint64_t seed, std::size_t n, double* out, Work& work);

}  // namespace ncg
