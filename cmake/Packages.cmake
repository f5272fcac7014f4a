# `cpack` in the build folder writes a .deb and a tarball.
set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_CONTACT "The ncg developers")
set(CPACK_PACKAGE_VENDOR "The ncg developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Distribution functions, quantiles and draws for the diagonal of a real or\ncomplex Wishart matrix: the library, its C and C++ headers and its Fortran\nmodule.")
set(CPACK_PACKAGE_FILE_NAME ncg-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_STRIP_FILES ON)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES /\\.git/ /\\.venv/ ^${PROJECT_SOURCE_DIR}/build /__pycache__/
                              ^${PROJECT_SOURCE_DIR}/dist/)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)  # Depends is read off the library itself
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)  # also runs ldconfig on install and removal
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

include(CPack)
