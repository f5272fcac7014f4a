#!/usr/bin/env bash
# Runs programs written for the last release against this one. They are its own example and binding
# tests, taken from git. NCG_BUILD is a finished build. The bindings' tests open stored objects.
set -euo pipefail
release=347d87f  # 1.1.0
root=$(cd "$(dirname "$0")/../.." && pwd)
if ! git -C "$root" cat-file -e "$release^{commit}" 2>/dev/null; then
  echo "skipped: this checkout does not hold commit $release"
  exit 77
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
git -C "$root" archive "$release" | tar -x
link=(-L"$NCG_BUILD" -lncg -Wl,-rpath,"$NCG_BUILD")

# With the old headers, as a binary would have been built, and with the new ones.
for headers in include "$root/include"; do
  cc -I"$headers" capi/examples/power.c "${link[@]}" -lm -o from_c
  ./from_c
  c++ -std=c++17 -I"$headers" capi/cpp/ncg_test.cpp -lgtest -lgtest_main "${link[@]}" -o from_cpp
  ./from_cpp --gtest_brief=1
done

gfortran "$root/capi/fortran/ncg.f90" capi/fortran/ncg_test.f90 "${link[@]}" -o from_fortran
./from_fortran

rm -r capi/python/ncg
# Two of its tests say that there is no later version.
PYTHONPATH=$root/capi/python "$NCG_PYTHON" -m pytest -q capi/python/tests \
  -k 'not a_later_format and not version_is_that_of_the_header'

bash "$root/tests/interface/install_r.sh" library
cd capi/r/tests
for script in *.R; do R_LIBS=$scratch/library Rscript "$script" >/dev/null; done
