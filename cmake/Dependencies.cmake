find_package(Threads REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_path(NCG_BOOST_INCLUDE_DIR boost/math/special_functions/gamma.hpp REQUIRED)

add_library(ncg_dependencies INTERFACE)
target_include_directories(ncg_dependencies SYSTEM INTERFACE ${NCG_BOOST_INCLUDE_DIR})
target_link_libraries(ncg_dependencies INTERFACE hwy::hwy Threads::Threads)

if(NCG_WITH_GSL)
  find_path(NCG_GSL_INCLUDE_DIR gsl/gsl_version.h REQUIRED)
  find_library(NCG_GSL_LIBRARY gsl REQUIRED)
  target_include_directories(ncg_dependencies SYSTEM INTERFACE ${NCG_GSL_INCLUDE_DIR})
  target_link_libraries(ncg_dependencies INTERFACE ${NCG_GSL_LIBRARY})
endif()
