// The one place where exceptions stop and become a status.
#pragma once

#include <cfenv>
#include <exception>
#include <new>
#include <optional>
#include <stdexcept>

#include "support/failure.hpp"

namespace ncg::capi {

// Keeps the message for ncg_last_error, without allocating, and returns the status as a number.
int report(Status status, const char* message) noexcept;

// The exception flags of the two floating-point units of x86.
struct Flags {
  unsigned x87;
  unsigned sse;
};

// Gives the call the default floating-point environment (rounding to nearest, subnormals, no
// traps), and the caller its own back, flags included.
class DefaultFloatingPoint {
 public:
  DefaultFloatingPoint() noexcept;
  ~DefaultFloatingPoint();
  DefaultFloatingPoint(const DefaultFloatingPoint&) = delete;
  DefaultFloatingPoint& operator=(const DefaultFloatingPoint&) = delete;

 private:
  // Where the caller has the default modes already, only its flags need to be put back.
  std::optional<Flags> flags_;
  std::fenv_t callers_{};
};

// Runs body(), which reports anything but success by throwing a Failure.
template <class Body>
int guarded(const Body& body) {
  const DefaultFloatingPoint environment;
  try {
    body();
    return static_cast<int>(Status::ok);
  } catch (const Failure& failure) {
    return report(failure.status(), failure.what());
  } catch (const std::bad_alloc&) {
    return report(Status::no_memory, "out of memory");
  } catch (const std::length_error&) {
    return report(Status::no_memory, "out of memory: an array would be too long");
  } catch (const std::exception& unexpected) {
    return report(Status::internal, unexpected.what());
  } catch (...) {
    // Not a C++ exception: the thread is exiting from inside a callback, and must unwind.
    if (!std::current_exception()) throw;
    return report(Status::internal, "an unknown exception");
  }
}

// Returns the pointer, or throws if it is null.
template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) throw Failure(Status::invalid_argument, std::string(name) + " is NULL");
  return pointer;
}

}  // namespace ncg::capi
