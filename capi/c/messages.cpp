// The latest message, with its indices as another language would write them.
#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <new>
#include <string>
#include <string_view>

#include "ncg.h"

namespace {

// Messages write an index in brackets after a name, or after one of these words.
constexpr std::array<std::string_view, 3> kCountedWords{"coordinate ", "point ", "group "};
// The arrays whose first index is a coordinate. In the first two, so is the second.
constexpr std::array<std::string_view, 8> kByCoordinate{"sigma", "ncp",   "means", "x",
                                                        "lower", "upper", "scale", "loadings"};

struct Numbering {
  int first;
  int count;
  const char* const* labels;

  [[nodiscard]] std::string shown(std::int64_t index, bool is_coordinate) const {
    const bool labelled = is_coordinate && labels != nullptr && index >= 0 && index < count &&
                          labels[index] != nullptr;
    return labelled ? std::string("'").append(labels[index]).append("'")
                    : std::to_string(index + first);
  }
};

// The name that ends at the end of the text.
std::string_view last_name(std::string_view text) {
  return text.substr(text.find_last_not_of("abcdefghijklmnopqrstuvwxyz_") + 1);
}

std::string renumbered(std::string_view message, const Numbering& numbering) {
  std::string result;
  std::ptrdiff_t array = 0;  // the place in kByCoordinate of the name before the latest brackets
  for (std::size_t at = 0; at < message.size();) {
    const std::string_view before = message.substr(0, at);
    const bool bracket = before.ends_with('[');
    const bool counted = std::any_of(kCountedWords.begin(), kCountedWords.end(),
                                     [&](std::string_view word) { return before.ends_with(word); });
    int index = 0;
    const auto [end, error] = std::from_chars(&message[at], message.data() + message.size(), index);
    const auto after = static_cast<std::size_t>(end - message.data());
    if (error != std::errc() || !(bracket ? message.substr(after).starts_with(']') : counted)) {
      result += message[at++];
      continue;
    }
    bool is_coordinate = before.ends_with(kCountedWords[0]);
    if (before.ends_with("][")) {
      is_coordinate = array < 2;
      result.replace(result.size() - 2, 2, ", ");
    } else if (bracket) {
      array = std::find(kByCoordinate.begin(), kByCoordinate.end(),
                        last_name(before.substr(0, at - 1))) -
              kByCoordinate.begin();
      is_coordinate = array < std::ssize(kByCoordinate);
    }
    result += numbering.shown(index, is_coordinate);
    at = after;
  }
  return result;
}

}  // namespace

size_t ncg_format_error(int first, int count, const char* const* labels, char* text, size_t size) {
  const auto put = [&](std::string_view message) {
    if (text != nullptr && size > 0) text[message.copy(text, size - 1)] = '\0';
    return message.size();
  };
  try {
    return put(renumbered(ncg_last_error(), {first, count, labels}));
  } catch (const std::bad_alloc&) {
    return put(ncg_last_error());
  }
}
