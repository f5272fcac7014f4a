#include "support/failure.hpp"

#include <array>
#include <charconv>

namespace ncg {

std::string shown(double number) {
  constexpr int kDigits = 9;  // enough to tell single-precision neighbours apart
  std::array<char, 32> text{};
  const auto end = std::to_chars(text.data(), text.data() + text.size(), number,
                                 std::chars_format::general, kDigits);
  return {text.data(), end.ptr};
}

}  // namespace ncg
