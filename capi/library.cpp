// The version, and the names of the constants.
#include <array>

#include "distribution/settings.hpp"
#include "model/parameters.hpp"
#include "ncg.h"
#include "support/failure.hpp"

namespace {

template <class Enum>
constexpr bool same(Enum inner, int outer) {
  return static_cast<int>(inner) == outer;
}

using ncg::Family;
using ncg::MethodId;
using ncg::Status;

static_assert(same(Family::chisq, NCG_CHISQ) && same(Family::gamma, NCG_GAMMA) &&
              same(Family::complex, NCG_COMPLEX));
static_assert(same(Status::ok, NCG_OK) && same(Status::inaccurate, NCG_INACCURATE) &&
              same(Status::invalid_argument, NCG_INVALID_ARGUMENT) &&
              same(Status::indefinite, NCG_INDEFINITE) &&
              same(Status::inadmissible, NCG_INADMISSIBLE) &&
              same(Status::too_large, NCG_TOO_LARGE) && same(Status::no_memory, NCG_NO_MEMORY) &&
              same(Status::cancelled, NCG_CANCELLED) && same(Status::internal, NCG_INTERNAL) &&
              same(Status::unsupported, NCG_UNSUPPORTED));
static_assert(same(MethodId::automatic, NCG_METHOD_AUTO) &&
              same(MethodId::univariate, NCG_METHOD_UNIVARIATE) &&
              same(MethodId::torus, NCG_METHOD_TORUS) &&
              same(MethodId::one_factor, NCG_METHOD_ONE_FACTOR) &&
              same(MethodId::chain, NCG_METHOD_CHAIN) &&
              same(MethodId::few_factors, NCG_METHOD_FEW_FACTORS) &&
              same(MethodId::normal_box, NCG_METHOD_NORMAL_BOX) &&
              same(MethodId::low_rank, NCG_METHOD_LOW_RANK) &&
              same(MethodId::qmc, NCG_METHOD_QMC) && same(MethodId::fourier, NCG_METHOD_FOURIER));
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
  constexpr std::array kNames{"ok",           "inaccurate", "invalid_argument", "indefinite",
                              "inadmissible", "too_large",  "no_memory",        "cancelled",
                              "internal",     "unsupported"};
  return status >= 0 && status < static_cast<int>(kNames.size()) ? kNames[status] : "unknown";
}

const char* ncg_method_name(int method) { return ncg::method_name(method); }
