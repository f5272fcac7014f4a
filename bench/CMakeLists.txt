find_package(benchmark REQUIRED)

# The problems come from bench/report.py, so that every peer gets the same ones.
add_executable(ncg_bench jobs.cpp univariate.cpp)
target_include_directories(ncg_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_include_directories(ncg_bench SYSTEM PRIVATE ${NCG_BOOST_INCLUDE_DIR})
target_link_libraries(ncg_bench PRIVATE ncg ncg_options benchmark::benchmark Threads::Threads)

add_executable(ncg_bench_kernel kernel.cpp)
target_include_directories(ncg_bench_kernel PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ncg_bench_kernel PRIVATE ncg_core benchmark::benchmark_main)

add_executable(ncg_bench_calibration calibration.cpp)
target_link_libraries(ncg_bench_calibration PRIVATE ncg_core)
