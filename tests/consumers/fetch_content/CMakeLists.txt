cmake_minimum_required(VERSION 3.22)
project(consumer C)

include(FetchContent)
# The folders lie as in a checkout, so that ccache knows the objects. Users need not name them.
FetchContent_Declare(ncg GIT_REPOSITORY ${NCG_URL} GIT_TAG main
                     SOURCE_DIR ${PROJECT_BINARY_DIR}/ncg BINARY_DIR ${PROJECT_BINARY_DIR}/ncg/build)
FetchContent_MakeAvailable(ncg)
if(TARGET ncg_test_main OR TARGET ncg_power OR TARGET GTest::gtest)
  message(FATAL_ERROR "FetchContent brought in ncg's tests or examples")
endif()

add_executable(from_c ../known.c)
target_link_libraries(from_c PRIVATE ncg::ncg)
