find_package(Threads REQUIRED)

# Notes a dependency that was not found, so that one message can name them all.
function(ncg_require found name debian conda)
  if(NOT ${found})
    set(NCG_MISSING ${NCG_MISSING} "  ${name}: ${debian} on Debian, ${conda} on conda-forge\n"
        PARENT_SCOPE)
  endif()
endfunction()

find_package(hwy CONFIG QUIET)
ncg_require(hwy_FOUND Highway libhwy-dev libhwy)

# Highway's prefix is searched first: a conda environment must not mix with the system's headers.
if(hwy_FOUND)
  get_target_property(NCG_NEAR_HIGHWAY hwy::hwy INTERFACE_INCLUDE_DIRECTORIES)
endif()
find_path(NCG_BOOST_INCLUDE_DIR boost/math/special_functions/gamma.hpp HINTS ${NCG_NEAR_HIGHWAY})
ncg_require(NCG_BOOST_INCLUDE_DIR Boost.Math libboost-dev libboost-headers)

if(NCG_WITH_GSL)
  find_path(NCG_GSL_INCLUDE_DIR gsl/gsl_version.h HINTS ${NCG_NEAR_HIGHWAY})
  if(NCG_GSL_INCLUDE_DIR)
    find_library(NCG_GSL_LIBRARY gsl HINTS ${NCG_GSL_INCLUDE_DIR}/../lib)
  endif()
  ncg_require(NCG_GSL_LIBRARY "GSL (unless NCG_WITH_GSL=OFF)" libgsl-dev gsl)
endif()

if(NCG_MISSING)
  message(FATAL_ERROR "ncg needs these packages, which were not found:\n" ${NCG_MISSING})
endif()

add_library(ncg_dependencies INTERFACE)
target_include_directories(ncg_dependencies SYSTEM INTERFACE ${NCG_BOOST_INCLUDE_DIR})
target_link_libraries(ncg_dependencies INTERFACE hwy::hwy Threads::Threads)
if(NCG_WITH_GSL)
  target_include_directories(ncg_dependencies SYSTEM INTERFACE ${NCG_GSL_INCLUDE_DIR})
  target_link_libraries(ncg_dependencies INTERFACE ${NCG_GSL_LIBRARY})
endif()
