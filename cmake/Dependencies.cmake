find_package(Threads REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_path(NCG_BOOST_INCLUDE_DIR boost/math/special_functions/gamma.hpp REQUIRED)
find_path(NCG_GSL_INCLUDE_DIR gsl/gsl_version.h REQUIRED)
find_path(NCG_LAPACKE_INCLUDE_DIR lapacke.h REQUIRED)
find_path(NCG_CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas REQUIRED)
find_library(NCG_GSL_LIBRARY gsl REQUIRED)
find_library(NCG_LAPACKE_LIBRARY lapacke REQUIRED)
find_library(NCG_OPENBLAS_LIBRARY openblas REQUIRED)

# gslcblas is left out: linked first, it would shadow OpenBLAS.
add_library(ncg_dependencies INTERFACE)
target_include_directories(ncg_dependencies SYSTEM INTERFACE
  ${NCG_BOOST_INCLUDE_DIR} ${NCG_GSL_INCLUDE_DIR} ${NCG_LAPACKE_INCLUDE_DIR}
  ${NCG_CBLAS_INCLUDE_DIR})
target_link_libraries(ncg_dependencies INTERFACE
  ${NCG_LAPACKE_LIBRARY} ${NCG_OPENBLAS_LIBRARY} ${NCG_GSL_LIBRARY} hwy::hwy Threads::Threads)
