add_library(ncg_fortran_options INTERFACE)
if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  target_compile_options(ncg_fortran_options INTERFACE
    -std=f2008 -Wall -Wextra $<$<BOOL:${NCG_WARNINGS_AS_ERRORS}>:-Werror>)
endif()

# Static, so that libncg itself needs no Fortran run-time library.
add_library(ncg_fortran STATIC ncg.f90)
add_library(ncg::fortran ALIAS ncg_fortran)
set_target_properties(ncg_fortran PROPERTIES
  EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(ncg_fortran INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(ncg_fortran PUBLIC ncg PRIVATE $<BUILD_INTERFACE:ncg_fortran_options>)
