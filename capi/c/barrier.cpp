#include "barrier.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "ncg.h"

namespace ncg::capi {
namespace {

constexpr std::size_t kLongestMessage = 767;
thread_local std::array<char, kLongestMessage + 1> last_message{};

#if defined(__x86_64__) && defined(__GNUC__)

constexpr unsigned kFlagBits = 0x3f;

unsigned x87_flags() {
  std::uint16_t status = 0;
  __asm__ volatile("fnstsw %0" : "=m"(status) : : "memory");
  return status & kFlagBits;
}

// Saving and loading the whole environment takes longer than a univariate value does.
std::optional<Flags> flags_if_default() {
  constexpr unsigned kDefaultSse = 0x1f80;
  constexpr unsigned kDefaultX87 = 0x37f;
  std::uint16_t control = 0;
  __asm__ volatile("fnstcw %0" : "=m"(control) : : "memory");
  const unsigned sse = __builtin_ia32_stmxcsr();
  if (control != kDefaultX87 || (sse & ~kFlagBits) != kDefaultSse) return std::nullopt;
  return Flags{x87_flags(), sse};
}

void restore(const Flags& flags) {
  if (flags.x87 == 0) {
    __asm__ volatile("fnclex" : : : "memory");
  } else if (const unsigned raised = x87_flags() & ~flags.x87; raised != 0) {
    std::feclearexcept(static_cast<int>(raised));
  }
  __builtin_ia32_ldmxcsr(flags.sse);
}

#else

std::optional<Flags> flags_if_default() { return std::nullopt; }
void restore(const Flags& /*flags*/) {}

#endif

}  // namespace

int report(Status status, const char* message) noexcept {
  const std::size_t length = std::min(std::strlen(message), kLongestMessage);
  std::memcpy(last_message.data(), message, length);
  last_message[length] = '\0';
  return static_cast<int>(status);
}

DefaultFloatingPoint::DefaultFloatingPoint() noexcept : flags_(flags_if_default()) {
  if (flags_) return;
  std::fegetenv(&callers_);
  std::fesetenv(FE_DFL_ENV);
}

DefaultFloatingPoint::~DefaultFloatingPoint() {
  if (flags_) {
    restore(*flags_);
  } else {
    std::fesetenv(&callers_);
  }
}

}  // namespace ncg::capi

const char* ncg_last_error(void) { return ncg::capi::last_message.data(); }
