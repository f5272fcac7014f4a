#!/usr/bin/env bash
# Uses ncg in one of the ways below, from outside the checkout, and compares a non-central cdf with
# a known value. NCG_BUILD is a finished build, and NCG_PYTHON has pip.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(realpath "$(mktemp -d)")
trap 'rm -rf "$scratch"' EXIT
cp -r "$root/tests/consumers/." "$scratch"
cd "$scratch"
unset NCG_LIBRARY PYTHONPATH LD_LIBRARY_PATH

# With the main build's compiler (CXX), flags and relative paths, ccache has the objects already.
same_flags=-DNCG_WARNINGS_AS_ERRORS=${NCG_WARNINGS_AS_ERRORS:-OFF}
export CCACHE_BASEDIR=$scratch TMPDIR=$scratch CMAKE_ARGS=$same_flags

# The prefix is moved after the install, to show that it is relocatable.
install_ncg() {
  cmake --install "$NCG_BUILD" --prefix "$scratch/before" >/dev/null
  mv before prefix
  find_in prefix
}

find_in() {
  PKG_CONFIG_PATH=$(dirname "$(find "$scratch/$1" -name ncg.pc)")
  export PKG_CONFIG_PATH
  rpath=-Wl,-rpath,$(pkg-config --variable=libdir ncg)
}

run_c() {
  cc -std=c99 known.c $(pkg-config --cflags --libs ncg) "$@" -o from_c
  ./from_c
}

# A git repository of the working tree as it stands, committed or not.
snapshot() {
  mkdir source
  cp -r "$root"/{src,include,capi,tests,cmake,pkgconfig,docs,CMakeLists.txt,pyproject.toml,.gitignore} source
  git -C source init -q -b main
  git -C source add .
  git -C source -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false \
    commit -q -m snapshot
}

run_python() {  # what pip installs
  "$NCG_PYTHON" -m venv --without-pip venv
  "$NCG_PYTHON" -m pip --python venv/bin/python install -q --no-compile "$1"
  rm -rf source
  venv/bin/python known.py
}

use_pkg_config() {
  install_ncg
  run_c "$rpath"
}

use_fortran() {
  install_ncg
  gfortran known.f90 $(pkg-config --cflags --libs ncg-fortran) "$rpath" -o from_module
  ./from_module
  gfortran "$(pkg-config --variable=fortran_source ncg)" known.f90 $(pkg-config --libs ncg) \
    "$rpath" -o from_source
  ./from_source
}

use_find_package() {
  install_ncg
  cmake -S find_package -B build -DCMAKE_PREFIX_PATH="$scratch/prefix"
  cmake --build build
  for program in build/from_*; do "$program"; done
}

use_fetch_content() {
  snapshot
  cmake -G 'Unix Makefiles' -S fetch_content -B build -DCMAKE_BUILD_TYPE=Release "$same_flags" \
    -DNCG_URL="file://$scratch/source"
  cmake --build build --parallel "$(nproc)"
  build/from_c
}

use_tarball() {
  cpack --config "$NCG_BUILD/CPackConfig.cmake" -G TGZ -B "$scratch/packages"
  mkdir unpacked
  tar -xf packages/ncg-*.tar.gz -C unpacked
  find_in unpacked
  run_c "$rpath"
}

use_deb() {
  if dpkg-query -W -f '${Status}' ncg 2>/dev/null | grep -q 'ok installed'; then
    echo "skipped: the package ncg is installed, and this test would remove it"
    exit 77
  fi
  cpack --config "$NCG_BUILD/CPackConfig.cmake" -G DEB -B "$scratch/packages"
  depends=$(dpkg-deb --field packages/ncg_*.deb Depends)
  echo "Depends: $depends"
  for needed in libhwy libstdc++; do [[ $depends == *"$needed"* ]]; done

  as_root=$( ((EUID == 0)) || echo sudo)
  trap '$as_root dpkg --purge ncg; rm -rf "$scratch"' EXIT
  $as_root dpkg --install packages/ncg_*.deb
  unset PKG_CONFIG_PATH
  run_c
}

# The root holds Debian's Python and C++ run-time library, and no BLAS, GSL or Highway.
use_wheel() {
  snapshot
  source/cmake/wheel "$NCG_PYTHON" "$scratch/dist"
  rm -rf source
  (source "$root/cmake/common.sh" &&
    unpack "$(dpkg --print-architecture)" "$scratch/root" python3 libstdc++6)
  [[ -z $(find root -name 'lib*blas*' -o -name 'libgsl*' -o -name 'libhwy*') ]]
  "$NCG_PYTHON" -m pip install -q --no-compile --target root/usr/lib/python3/dist-packages \
    dist/ncg-*-py3-none-manylinux*.whl scipy
  cp known.py beside_scipy.py root/
  local enter=(chroot root)
  ((EUID == 0)) || enter=(unshare --map-root-user --root root)
  "${enter[@]}" /usr/bin/python3 /known.py
  "${enter[@]}" /usr/bin/python3 /beside_scipy.py
}

use_missing_dependency() {
  snapshot
  CMAKE_ARGS=-DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON "$NCG_PYTHON" -m pip wheel ./source >log 2>&1 &&
    exit 1
  grep 'Highway: libhwy-dev on Debian' log
}

use_pip_git() {
  snapshot
  run_python "git+file://$scratch/source"
}

# No repository is consulted, and packages go to a library of their own.
prepare_r() {
  mkdir -p repository/src/contrib library
  touch repository/src/contrib/PACKAGES
  echo "options(repos = c(CRAN = 'file://$scratch/repository'))" >profile
  export R_PROFILE_USER=$scratch/profile R_LIBS=$scratch/library PKG_CONFIG_LIBDIR=$scratch/none
}

# R CMD check installs the built package, which builds the library, and runs its tests. The checks
# that need the network are off.
use_r() {
  prepare_r
  R CMD build "$root/capi/r"
  _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false \
    R CMD check --as-cran --no-manual ncg_*.tar.gz || true
  grep -qx 'Status: OK' ncg.Rcheck/00check.log || { cat ncg.Rcheck/00install.out; exit 1; }
  [[ -f ncg.Rcheck/ncg/lib/libncg.so ]]
  R_LIBS=ncg.Rcheck Rscript known.R
}

use_r_installed() {
  prepare_r
  install_ncg
  R CMD build "$root/capi/r"
  R CMD INSTALL ncg_*.tar.gz
  [[ ! -e library/ncg/lib ]]
  Rscript known.R
}

use_r_git() {
  prepare_r
  snapshot
  Rscript -e "remotes::install_git('file://$scratch/source', subdir = 'capi/r', git = 'external')"
  rm -rf source
  Rscript known.R
}

# Needs fpm, which Debian 12 lacks: the `conda` stage of .ci/run calls this.
use_fpm() {
  install_ncg
  cp -r "$root/capi/fortran" module
  mkdir -p program/app
  cp known.f90 program/app/main.f90
  printf 'name = "known"\n[dependencies]\nncg = { path = "../module" }\n' >program/fpm.toml
  (cd program && fpm run --link-flag "$(pkg-config --libs-only-L ncg) $rpath")
}

"use_$1"
