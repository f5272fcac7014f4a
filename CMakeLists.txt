cmake_minimum_required(VERSION 3.22)

file(STRINGS include/ncg.h NCG_VERSION_LINES REGEX "define NCG_VERSION_")
string(REGEX MATCHALL "[0-9]+" NCG_VERSION_PARTS "${NCG_VERSION_LINES}")
list(JOIN NCG_VERSION_PARTS . NCG_VERSION_STRING)
project(ncg VERSION ${NCG_VERSION_STRING} LANGUAGES C CXX
        DESCRIPTION "Non-central multivariate chi-square and gamma distributions")

option(NCG_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(NCG_TEST_BINDINGS "Add the tests that need Python, R or an install (see cmake/run)" OFF)
option(NCG_BUILD_FORTRAN "Build the Fortran module, if there is a compiler" ${PROJECT_IS_TOP_LEVEL})
option(NCG_BUILD_EXAMPLES "Build the C example" ${PROJECT_IS_TOP_LEVEL})
option(NCG_WITH_GSL "Use GSL, which puts the binaries under the GPL" ON)
option(NCG_DOUBLE_DOUBLE "Use a double-double even where long double is the 80-bit type" OFF)
option(NCG_INSTALL "Add the install rules" ON)
option(NCG_BUILD_BENCH "Build the benchmarks" OFF)
option(NCG_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
option(NCG_UNITY "Compile each folder as one file" ON)
option(NCG_PRECOMPILE_TESTS "Precompile the headers of the tests" OFF)
set(NCG_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/CompilerOptions.cmake)
include(cmake/Unity.cmake)

# The core is an object library, so that tests can reach each method alone.
file(GLOB_RECURSE NCG_CORE_SOURCES CONFIGURE_DEPENDS src/*.cpp)
add_library(ncg_core OBJECT ${NCG_CORE_SOURCES})
ncg_group_by_folder(ncg_core)
target_include_directories(ncg_core PUBLIC src)
target_link_libraries(ncg_core PUBLIC ncg_options ncg_dependencies)
if(NCG_WITH_GSL)
  set_source_files_properties(src/numerics/gauss_rules.cpp PROPERTIES
    COMPILE_DEFINITIONS NCG_WITH_GSL
    SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
endif()
if(NCG_SANITIZE)
  # Other builds go without, since ccache could not then share their objects between folders.
  target_precompile_headers(ncg_core PRIVATE ${NCG_COMMON_HEADERS})
endif()

file(GLOB NCG_ABI_SOURCES CONFIGURE_DEPENDS capi/c/*.cpp)
add_library(ncg SHARED ${NCG_ABI_SOURCES})
add_library(ncg::ncg ALIAS ncg)
ncg_group_by_folder(ncg)
target_include_directories(ncg PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(ncg PRIVATE ncg_core)
if(NOT APPLE AND NOT WIN32)  # elsewhere, hidden visibility alone keeps the core's symbols private
  target_link_options(ncg PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/capi/c/ncg.map)
  set_target_properties(ncg PROPERTIES LINK_DEPENDS ${PROJECT_SOURCE_DIR}/capi/c/ncg.map)
endif()

if(NCG_BUNDLE_IN)
  # The library alone, in this folder of the Python or R package. A wheel holds no symbolic links,
  # so it goes without version numbers. It finds its dependencies where the build found them.
  set_target_properties(ncg PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ncg LIBRARY DESTINATION ${NCG_BUNDLE_IN} RUNTIME DESTINATION ${NCG_BUNDLE_IN})
  return()
endif()
set_target_properties(ncg PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

if(NCG_BUILD_FORTRAN)
  include(CheckLanguage)
  check_language(Fortran)
  if(CMAKE_Fortran_COMPILER)
    enable_language(Fortran)
    add_subdirectory(capi/fortran)
  endif()
endif()

if(NCG_BUILD_EXAMPLES OR NCG_BUILD_TESTS)
  add_executable(ncg_power capi/examples/power.c)
  target_link_libraries(ncg_power PRIVATE ncg ncg_options)
  if(NCG_SANITIZE)  # the library needs the sanitizers' C++ runtime
    set_target_properties(ncg_power PROPERTIES LINKER_LANGUAGE CXX)
  endif()
endif()

if(NCG_INSTALL)
  include(cmake/Install.cmake)
  if(PROJECT_IS_TOP_LEVEL)
    include(cmake/Packages.cmake)
  endif()
endif()

if(NCG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(NCG_SANITIZE MATCHES fuzzer)
  add_executable(ncg_fuzz tests/fuzz/fuzz.cpp)
  target_include_directories(ncg_fuzz PRIVATE tests)
  target_link_libraries(ncg_fuzz PRIVATE ncg ncg_options)
  target_link_options(ncg_fuzz PRIVATE -fsanitize=fuzzer)
endif()

if(NCG_BUILD_BENCH)
  add_subdirectory(bench)
endif()
