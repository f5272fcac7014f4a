cmake_minimum_required(VERSION 3.22)
project(consumer C)

include(FetchContent)
FetchContent_Declare(ncg GIT_REPOSITORY ${NCG_URL} GIT_TAG main
  # Users need none of these three. They lay the folders out as in a checkout, for ccache.
  SOURCE_DIR ${PROJECT_BINARY_DIR}/ncg
  BINARY_DIR ${PROJECT_BINARY_DIR}/ncg/build
  PATCH_COMMAND ${CMAKE_COMMAND} -E make_directory build)
FetchContent_MakeAvailable(ncg)
if(TARGET ncg_test_main OR TARGET ncg_power OR TARGET GTest::gtest)
  message(FATAL_ERROR "FetchContent brought in ncg's tests or examples")
endif()

add_executable(from_c ../known.c)
target_link_libraries(from_c PRIVATE ncg::ncg)
