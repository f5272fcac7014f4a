// The one exception that the core throws. The C ABI turns it into a status and a message.
#pragma once

#include <stdexcept>
#include <string>

namespace ncg {

// The numbers are those of the public header.
enum class Status {
  ok = 0,
  inaccurate = 1,
  invalid_argument = 2,
  indefinite = 3,
  inadmissible = 4,
  too_large = 5,
  no_memory = 6,
  cancelled = 7,
  internal = 8,
  unsupported = 9
};

class Failure : public std::runtime_error {
 public:
  Failure(Status status, const std::string& message)
      : std::runtime_error(message), status_(status) {}
  [[nodiscard]] Status status() const { return status_; }

 private:
  Status status_;
};

// A number as it is shown in a message, whatever the locale.
std::string shown(double number);

}  // namespace ncg
