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
# SSSE3 would add a fifth copy of each kernel for processors that the scalar one serves.
target_compile_definitions(ncg_options INTERFACE HWY_DISABLED_TARGETS=HWY_SSSE3)
