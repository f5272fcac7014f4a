find_package(GTest REQUIRED)

# Each folder of *_test.cpp files is one program, test_<folder>. Those in tests/abi see the shared
# library alone; the others link the core.
file(GLOB NCG_TEST_FILES CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM NCG_TEST_FILES REPLACE "/.*" "" OUTPUT_VARIABLE NCG_TEST_FOLDERS)
list(REMOVE_DUPLICATES NCG_TEST_FOLDERS)

add_library(ncg_core_archive STATIC $<TARGET_OBJECTS:ncg_core>)
target_include_directories(ncg_core_archive PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ncg_core_archive PUBLIC ncg_dependencies)

foreach(folder IN LISTS NCG_TEST_FOLDERS)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  target_include_directories(test_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(test_${folder} PRIVATE NCG_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  target_compile_options(test_${folder} PRIVATE -O1)  # test code is slow to build, not to run
  target_link_libraries(test_${folder} PRIVATE ncg_options GTest::gtest_main)
  if(folder STREQUAL abi)
    target_link_libraries(test_${folder} PRIVATE ncg Threads::Threads)
  else()
    target_link_libraries(test_${folder} PRIVATE ncg_core_archive)
  endif()
  add_test(NAME ${folder} COMMAND test_${folder})
endforeach()
