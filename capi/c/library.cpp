// The version, and the names of the constants.
#include <algorithm>
#include <array>

#include "methods/registry.hpp"
#include "model/parameters.hpp"
#include "ncg.h"
#include "support/failure.hpp"

namespace {

using ncg::Family;
using ncg::Status;

template <class Enum>
constexpr bool same(Enum inner, int outer) {
  return static_cast<int>(inner) == outer;
}

struct NamedStatus {
  int number;
  Status status;
  const char* name;
};

constexpr std::array kStatuses{
    NamedStatus{NCG_OK, Status::ok, "ok"},
    NamedStatus{NCG_INACCURATE, Status::inaccurate, "inaccurate"},
    NamedStatus{NCG_INVALID_ARGUMENT, Status::invalid_argument, "invalid_argument"},
    NamedStatus{NCG_INDEFINITE, Status::indefinite, "indefinite"},
    NamedStatus{NCG_INADMISSIBLE, Status::inadmissible, "inadmissible"},
    NamedStatus{NCG_TOO_LARGE, Status::too_large, "too_large"},
    NamedStatus{NCG_NO_MEMORY, Status::no_memory, "no_memory"},
    NamedStatus{NCG_CANCELLED, Status::cancelled, "cancelled"},
    NamedStatus{NCG_INTERNAL, Status::internal, "internal"},
    NamedStatus{NCG_UNSUPPORTED, Status::unsupported, "unsupported"}};

static_assert(std::all_of(kStatuses.begin(), kStatuses.end(), [](const NamedStatus& named) {
  return same(named.status, named.number);
}));
static_assert(same(Family::chisq, NCG_CHISQ) && same(Family::gamma, NCG_GAMMA) &&
              same(Family::complex, NCG_COMPLEX) && same(Family::normal, NCG_NORMAL));
static_assert(ncg::kMaxCompactDimension == NCG_MAX_COMPACT_DIMENSION);
static_assert(ncg::kMaxDimension == NCG_MAX_DIMENSION && ncg::kMaxShape == NCG_MAX_SHAPE &&
              ncg::kMaxNoncentrality == NCG_MAX_NCP);

}  // namespace

#define NCG_TEXT(number) #number
#define NCG_DOTTED(major, minor, patch) NCG_TEXT(major) "." NCG_TEXT(minor) "." NCG_TEXT(patch)

const char* ncg_version(void) {
  return NCG_DOTTED(NCG_VERSION_MAJOR, NCG_VERSION_MINOR, NCG_VERSION_PATCH);
}

int ncg_version_number(void) {
  return 10000 * NCG_VERSION_MAJOR + 100 * NCG_VERSION_MINOR + NCG_VERSION_PATCH;
}

const char* ncg_status_name(int status) {
  const auto* found = std::ranges::find(kStatuses, status, &NamedStatus::number);
  return found != kStatuses.end() ? found->name : "unknown";
}

const char* ncg_method_name(int method) {
  const char* name = ncg::method_name(static_cast<ncg::MethodId>(method));
  return name != nullptr ? name : "unknown";
}
