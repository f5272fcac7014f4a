# The tests that need more than a compiler. `cmake/run test` installs what they need.

set(NCG_TEST_PYTHON ${PROJECT_SOURCE_DIR}/.venv/bin/python CACHE FILEPATH
    "A Python that has tests/requirements.txt installed")

set(NCG_TEST_ENVIRONMENT
  CXX=${CMAKE_CXX_COMPILER}
  NCG_BUILD=${PROJECT_BINARY_DIR}
  NCG_EXAMPLE=$<TARGET_FILE:ncg_power>
  NCG_LIBRARY=$<TARGET_FILE:ncg>
  NCG_PYTHON=${NCG_TEST_PYTHON}
  NCG_WARNINGS_AS_ERRORS=${NCG_WARNINGS_AS_ERRORS}
  PYTHONPATH=${PROJECT_SOURCE_DIR}/capi/python)

function(ncg_add_script name label)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS ${label} ENVIRONMENT "${NCG_TEST_ENVIRONMENT}")
endfunction()

ncg_add_script(header interface bash tests/interface/header.sh)
# A BLAS would be the host's to choose and to fork, and could not be interrupted.
ncg_add_script(no_blas interface bash -ec
               "used=$(nm -Du $NCG_LIBRARY) && ! grep -E ' (cblas_|LAPACK|[a-z0-9]+_$)' <<<$used")
ncg_add_script(abi_baseline interface bash tests/interface/abi.sh check)
ncg_add_script(abi_guard interface bash tests/interface/abi.sh self-test)

ncg_add_script(last_release interface bash tests/interface/last_release.sh)
set_tests_properties(last_release PROPERTIES SKIP_RETURN_CODE 77)

ncg_add_script(manual examples ${NCG_TEST_PYTHON} -m pytest -q tests/manual)
ncg_add_script(python python ${NCG_TEST_PYTHON} -m pytest -q capi/python)
ncg_add_script(examples examples ${NCG_TEST_PYTHON} -m pytest -q capi/examples)

ncg_add_script(oracles sweep ${NCG_TEST_PYTHON} -m pytest -q tests/sweep)
ncg_add_script(sweep sweep ${NCG_TEST_PYTHON} tests/sweep --quick)

foreach(consumer pkg_config fortran find_package fetch_content deb tarball wheel pip_git
                 missing_dependency)
  ncg_add_script(use_${consumer} consumers bash tests/consumers/use.sh ${consumer})
endforeach()
foreach(consumer r r_installed r_git)
  ncg_add_script(use_${consumer} r bash tests/consumers/use.sh ${consumer})
endforeach()
# While the .deb is installed, its library could stand in for one that a consumer failed to find.
set_tests_properties(use_deb PROPERTIES RUN_SERIAL ON SKIP_RETURN_CODE 77)
# `cmake --install` and CPack both write the build folder's install manifest.
set_tests_properties(use_pkg_config use_fortran use_find_package use_tarball use_r_installed
                     PROPERTIES RESOURCE_LOCK manifest)
