#include "barrier.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "ncg.h"

namespace ncg::capi {
namespace {

constexpr std::size_t kLongestMessage = 767;
thread_local std::array<char, kLongestMessage + 1> last_message{};

}  // namespace

int report(Status status, const char* message) noexcept {
  const std::size_t length = std::min(std::strlen(message), kLongestMessage);
  std::memcpy(last_message.data(), message, length);
  last_message[length] = '\0';
  return static_cast<int>(status);
}

DefaultFloatingPoint::DefaultFloatingPoint() noexcept {
  std::fegetenv(&callers_);
  std::fesetenv(FE_DFL_ENV);
}

DefaultFloatingPoint::~DefaultFloatingPoint() { std::fesetenv(&callers_); }

}  // namespace ncg::capi

const char* ncg_last_error(void) { return ncg::capi::last_message.data(); }
