# Every installed file finds the others by a relative path, so the prefix can be moved.
include(CMakePackageConfigHelpers)

set(NCG_CMAKE_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/ncg)
set(NCG_PKGCONFIG_DIR ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
set(NCG_FORTRAN_SOURCE_DIR ${CMAKE_INSTALL_DATADIR}/ncg/fortran)
set(NCG_FORTRAN_MODULE_DIR ${CMAKE_INSTALL_INCLUDEDIR}/ncg)

# Writes and installs pkgconfig/<name>.pc.in, in which each folder is relative to the .pc file.
function(ncg_install_pkgconfig name)
  cmake_path(ABSOLUTE_PATH NCG_PKGCONFIG_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
             OUTPUT_VARIABLE here)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY ${here} OUTPUT_VARIABLE PC_PREFIX)
  foreach(folder CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR NCG_FORTRAN_SOURCE_DIR
                 NCG_FORTRAN_MODULE_DIR)
    set(PC_${folder} "\${prefix}")
    cmake_path(APPEND PC_${folder} ${${folder}})  # an absolute folder replaces the prefix
  endforeach()
  configure_file(pkgconfig/${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${NCG_PKGCONFIG_DIR})
endfunction()

install(TARGETS ncg EXPORT ncgTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/ncg.h include/ncg.hpp TYPE INCLUDE)
ncg_install_pkgconfig(ncg)

install(DIRECTORY capi/fortran/ DESTINATION ${NCG_FORTRAN_SOURCE_DIR}
        FILES_MATCHING PATTERN ncg.f90 PATTERN *.inc)
if(TARGET ncg_fortran)
  install(TARGETS ncg_fortran EXPORT ncgTargets INCLUDES DESTINATION ${NCG_FORTRAN_MODULE_DIR})
  install(FILES ${PROJECT_BINARY_DIR}/capi/fortran/ncg.mod DESTINATION ${NCG_FORTRAN_MODULE_DIR})
  ncg_install_pkgconfig(ncg-fortran)
endif()

install(EXPORT ncgTargets NAMESPACE ncg:: DESTINATION ${NCG_CMAKE_DIR})
configure_package_config_file(cmake/ncgConfig.cmake.in ncgConfig.cmake
  INSTALL_DESTINATION ${NCG_CMAKE_DIR} PATH_VARS NCG_FORTRAN_SOURCE_DIR)
write_basic_package_version_file(ncgConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/ncgConfig.cmake ${PROJECT_BINARY_DIR}/ncgConfigVersion.cmake
        DESTINATION ${NCG_CMAKE_DIR})

install(DIRECTORY docs/ TYPE DOC)
