cmake_minimum_required(VERSION 3.22)
project(consumer C CXX Fortran)

find_package(ncg 1.0 REQUIRED)

add_executable(from_c ../known.c)
add_executable(from_cpp ../known.cpp)
add_executable(from_fortran_source ../known.f90 ${ncg_FORTRAN_SOURCE})
set_target_properties(from_fortran_source PROPERTIES Fortran_MODULE_DIRECTORY modules)
foreach(program from_c from_cpp from_fortran_source)
  target_link_libraries(${program} PRIVATE ncg::ncg)
endforeach()

add_executable(from_fortran ../known.f90)
target_link_libraries(from_fortran PRIVATE ncg::fortran)
