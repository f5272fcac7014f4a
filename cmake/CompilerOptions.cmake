set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_library(ncg_options INTERFACE)
target_compile_options(ncg_options INTERFACE
  -Wall -Wextra -Wshadow -fno-math-errno
  $<$<BOOL:${NCG_WARNINGS_AS_ERRORS}>:-Werror>
  # Complex products without the NaN recovery call; division keeps its range.
  $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fcx-fortran-rules>)
# A parent project with no build type would otherwise get an unoptimised library.
target_compile_options(ncg_options INTERFACE $<$<CONFIG:>:-O2>)

target_compile_definitions(ncg_options INTERFACE $<$<BOOL:${NCG_DOUBLE_DOUBLE}>:NCG_DOUBLE_DOUBLE>)
if(NCG_DOUBLE_DOUBLE OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # Exact sums and products of doubles need each rounding where it is written.
  target_compile_options(ncg_options INTERFACE -ffp-contract=off)
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # Every such processor has NEON, so there is nothing to dispatch. Highway's target attribute would
  # only add AES, and GCC does not give it to implicit constructors. The second name is
  # Highway's switch for that attribute.
  target_compile_definitions(ncg_options INTERFACE HWY_COMPILE_ONLY_STATIC TOOLCHAIN_MISS_SYS_AUXV_H)
  target_compile_options(ncg_options INTERFACE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-psabi>)
endif()

# SSSE3 would add a fifth copy of each kernel for processors that the scalar one serves. The
# vectors of SVE and RISC-V have no size, so the kernels could not keep them in arrays.
set(NCG_DISABLED_TARGETS "(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)"
    CACHE STRING "The SIMD targets of Highway that are left out")

# Parsing these takes most of the time to compile a small file.
set(NCG_COMMON_HEADERS <algorithm> <array> <atomic> <cmath> <complex> <functional> <memory>
                       <numeric> <optional> <span> <stdexcept> <string> <thread> <vector>)
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    # The same scalar fallback as under GCC. Emulated vectors take minutes to compile with sanitizers.
  target_compile_definitions(ncg_options INTERFACE HWY_BROKEN_EMU128=1)
  list(APPEND CMAKE_CXX_COMPILE_OPTIONS_CREATE_PCH -Xclang -fno-pch-timestamp)  # for ccache
endif()

if(NCG_SANITIZE)
  target_compile_options(ncg_options INTERFACE
    -fsanitize=${NCG_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  target_link_options(ncg_options INTERFACE -fsanitize=${NCG_SANITIZE})
  # One vector target beside the scalar one halves the time to compile the kernels.
  set(NCG_DISABLED_TARGETS "(HWY_SSSE3|HWY_SSE4|HWY_AVX3|HWY_AVX3_DL)")
endif()
target_compile_definitions(ncg_options INTERFACE HWY_DISABLED_TARGETS=${NCG_DISABLED_TARGETS})
