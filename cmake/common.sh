# What cmake/run and .ci/run share. Both work in the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

unset PYTHONDONTWRITEBYTECODE  # .venv is compiled as it is used, and only once
jobs=${NCG_JOBS:-$(nproc)}
warnings_as_errors=${NCG_WARNINGS_AS_ERRORS:-OFF}

# Installs those of the named Debian packages that are missing.
need() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so these packages are assumed to be installed: $*" >&2
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *'ok installed'* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

need_build_tools() {
  need g++ cmake ninja-build ccache libboost-dev libgsl-dev libhwy-dev "$@"
}

# Makes .venv from the pinned requirements, unless it has them already.
need_python() {
  need python3 python3-venv ca-certificates
  cmp -s tests/requirements.txt .venv/requirements.txt && return
  /usr/bin/python3 -m venv --clear .venv
  .venv/bin/python -m pip install -q --no-compile -r tests/requirements.txt
  cp tests/requirements.txt .venv/
}

# The tests build the library again as a wheel, from git and through FetchContent. With paths
# relative to the checkout, ccache serves those builds from this one.
export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
export CCACHE_SLOPPINESS=pch_defines,time_macros  # without these, it skips precompiled headers

configure() {  # folder, options
  # A folder that was configured by hand keeps its generator.
  CMAKE_GENERATOR=Ninja cmake -S . -B "$@" --log-level=WARNING -DCMAKE_CXX_COMPILER_LAUNCHER=ccache \
    -DNCG_WARNINGS_AS_ERRORS="$warnings_as_errors"
}

build() {  # folder, options
  cmake --build "$1" --parallel "$jobs" "${@:2}"
}

run_ctest() {  # folder, options
  ctest --test-dir "$@" --parallel "$jobs" --output-on-failure --no-tests=error --timeout 900
}

# Unpacks Debian packages, with all that they depend on, into a folder, and installs nothing.
unpack() {  # architecture, folder, packages
  local root state archive
  root=$(realpath -m "$2")
  state=$root/apt
  [[ $(cat "$root/packages" 2>/dev/null) != "${*:3}" ]] || return 0
  rm -rf "$root"
  mkdir -p "$state"/{lists,archives}/partial
  touch "$state/status"
  local apt=(apt-get -qq -o APT::Architecture="$1" -o APT::Architectures="$1" -o Dir::Cache="$state"
             -o Dir::State::lists="$state/lists" -o Dir::State::status="$state/status"
             -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1)
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends "${@:3}"
  for archive in "$state"/archives/*.deb; do dpkg-deb --extract "$archive" "$root"; done
  rm -rf "$state"
  # An absolute link would lead out of the folder.
  find "$root" -type l -lname '/*' | while read -r link; do
    ln -sfnr "$root$(readlink "$link")" "$link"
  done
  echo "${*:3}" >"$root/packages"
}
