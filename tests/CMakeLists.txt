find_package(GTest REQUIRED)

# Each folder of *_test.cpp files is one program, such as test_methods_chain. Those in tests/abi
# see the shared library alone; the others mirror src/ and link the core.
file(GLOB_RECURSE NCG_TEST_FILES CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(TRANSFORM NCG_TEST_FILES REPLACE "/[^/]*$" "" OUTPUT_VARIABLE NCG_TEST_FOLDERS)
list(REMOVE_DUPLICATES NCG_TEST_FOLDERS)

add_library(ncg_core_archive STATIC $<TARGET_OBJECTS:ncg_core>)
target_include_directories(ncg_core_archive PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ncg_core_archive PUBLIC ncg_dependencies)

add_library(ncg_test_main STATIC common/main.cpp)
target_compile_options(ncg_test_main PRIVATE -O1)
target_link_libraries(ncg_test_main PUBLIC ncg_options GTest::gtest hwy::hwy)
if(NCG_PRECOMPILE_TESTS)
  target_precompile_headers(ncg_test_main PRIVATE ${NCG_COMMON_HEADERS} <random> <gtest/gtest.h>)
endif()

function(ncg_add_gtest name folder library)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${name} ${sources})
  ncg_group_by_folder(test_${name})
  target_include_directories(test_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(test_${name} PRIVATE NCG_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_options(test_${name} PRIVATE -O1)  # test code is slow to build, not to run
  target_link_libraries(test_${name} PRIVATE ncg_test_main ${library} Threads::Threads)
  if(NCG_PRECOMPILE_TESTS AND NOT name STREQUAL cpp)
    target_precompile_headers(test_${name} REUSE_FROM ncg_test_main)
    # A precompiled header needs the flags it was made with, and a library's are -fPIC.
    set_target_properties(test_${name} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    target_compile_options(test_${name} PRIVATE -fPIC)
  endif()
endfunction()

function(ncg_add_unit_test name program filter)
  add_test(NAME ${name} COMMAND test_${program} --gtest_filter=${filter})
  set_tests_properties(${name} PROPERTIES LABELS unit)
endfunction()

foreach(folder IN LISTS NCG_TEST_FOLDERS)
  if(folder STREQUAL abi)
    ncg_add_gtest(${folder} ${folder} ncg)
    ncg_add_unit_test(coverage abi *Coverage*)
    ncg_add_unit_test(threads abi Threads.*:Progress.*)
    ncg_add_unit_test(abi abi -*Coverage*:Threads.*:Progress.*)
  else()
    string(REPLACE / _ name ${folder})
    ncg_add_gtest(${name} ${folder} ncg_core_archive)
    ncg_add_unit_test(${name} ${name} *)
  endif()
endforeach()

ncg_add_gtest(cpp ${PROJECT_SOURCE_DIR}/capi/cpp ncg)
ncg_add_unit_test(cpp cpp *)
set_target_properties(test_cpp PROPERTIES CXX_STANDARD 17)  # all that ncg.hpp asks of its users

if(TARGET ncg_fortran)
  add_executable(test_fortran ${PROJECT_SOURCE_DIR}/capi/fortran/ncg_test.f90)
  target_link_libraries(test_fortran PRIVATE ncg::fortran ncg_fortran_options)
  add_test(NAME fortran COMMAND test_fortran)
  add_test(NAME fortran_stops COMMAND test_fortran unchecked)
  set_tests_properties(fortran_stops PROPERTIES PASS_REGULAR_EXPRESSION "eigenvalue.*ERROR STOP")
  set_tests_properties(fortran fortran_stops PROPERTIES LABELS fortran)

  # The module and its tests again, from source, with more flags.
  function(ncg_add_fortran_variant name)
    add_executable(test_${name} ${PROJECT_SOURCE_DIR}/capi/fortran/ncg.f90
                                ${PROJECT_SOURCE_DIR}/capi/fortran/ncg_test.f90)
    set_target_properties(test_${name} PROPERTIES Fortran_MODULE_DIRECTORY ${name})
    target_compile_options(test_${name} PRIVATE -O0 ${ARGN})
    target_link_options(test_${name} PRIVATE ${ARGN})
    target_link_libraries(test_${name} PRIVATE ncg ncg_fortran_options)
    add_test(NAME ${name} COMMAND test_${name})
    set_tests_properties(${name} PROPERTIES LABELS fortran)
  endfunction()
  if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU AND NOT NCG_SANITIZE)
    ncg_add_fortran_variant(fortran_address -fsanitize=address -g)
    ncg_add_fortran_variant(fortran_integer_8 -fdefault-integer-8)
  endif()
endif()

if(NCG_TEST_BINDINGS)
  include(Bindings.cmake)
endif()
