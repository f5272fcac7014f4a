#!/usr/bin/env bash
# Guards the public ABI with libabigail. NCG_LIBRARY is the built library.
#
#   abi.sh check      fails if anything in the baseline is gone or has changed
#   abi.sh update     writes the baseline anew, so that it protects additions too
#   abi.sh self-test  shows that check fails when it should
#
# The baseline has two parts. symbols.abi is the library's SONAME and versioned symbols. types.abi
# describes a probe that holds a pointer to each function of ncg.h and a variable for each
# enumerator, since the enums are anonymous and appear in no signature. Neither has a private type.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
source "$here/names.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

build_probe() {  # header
  {
    echo "#include \"$1\""
    declared_functions "$1" | sed 's/.*/__typeof__(&) *type_of_&;/'
    declared_enumerators "$1" | sed 's/.*/enum enum_& { value_of_& = & } has_&;/'
  } | (cd "$scratch" && cat >probe.c && cc -g -shared -fPIC -o probe.so probe.c)
}

describe() {  # library, output
  abidw --no-corpus-path --no-comp-dir-path --no-show-locs --no-architecture --no-elf-needed \
    --short-locs --out-file "$2" "$1"
}

describe_both() {  # library, header, folder
  strip --strip-debug -o "$scratch/stripped.so" "$1"
  describe "$scratch/stripped.so" "$3/symbols.abi"
  build_probe "$2"
  describe "$scratch/probe.so" "$3/types.abi"
}

compare() {
  abidiff --no-default-suppression --no-added-syms "$here/symbols.abi" "$scratch/symbols.abi" &&
    abidiff --no-default-suppression --no-added-syms "$here/types.abi" "$scratch/types.abi"
}

# Edits the header, the version script or the SONAME by a sed script, and compares a stand-in
# library made from them with the baseline. The report must hold the given text, or be a pass.
expect() {  # text or "pass", sed script
  sed -E "$2" "$header" >"$scratch/ncg.h"
  sed -E "$2" "$root/capi/c/ncg.map" >"$scratch/ncg.map"
  declared_functions "$scratch/ncg.h" | sed 's/.*/void &(void) {}/' >"$scratch/stand_in.c"
  cc -shared -fPIC -o "$scratch/stand_in.so" "$scratch/stand_in.c" \
    -Wl,--version-script="$scratch/ncg.map",-soname,"$(sed -E "$2" <<<libncg.so.1)"
  describe_both "$scratch/stand_in.so" "$scratch/ncg.h" "$scratch"
  local report
  if report=$(compare); then
    [[ $1 == pass ]] || { echo "not caught: $2"; exit 1; }
  else
    [[ $1 != pass && $report == *"$1"* ]] || { echo "wrong report for $2: $report"; exit 1; }
  fi
  echo "as expected ($1): $2"
}

case ${1-} in
  check)
    describe_both "$NCG_LIBRARY" "$header" "$scratch"
    compare
    ;;
  update) describe_both "$NCG_LIBRARY" "$header" "$here" ;;
  self-test)
    expect pass ''
    expect pass 's/(NCG_METHOD_AUTO = 0,)/\1 NCG_METHOD_NEW = 99,/'
    expect pass 's/^ *ncg_sf;/& ncg_new;/; s/^#define NCG_MAX_NCP.*/&\nNCG_API int ncg_new(void);/'
    expect ncg_logsf '/^ *ncg_logsf;/d'
    expect NCG_1.0 's/NCG_1\.0/NCG_1.9/'
    expect SONAME 's/^libncg\.so\.1/libncg.so.2/'
    expect NCG_TOO_LARGE 's/NCG_TOO_LARGE = 5/NCG_TOO_LARGE = 55/'
    expect NCG_METHOD_CHAIN '/NCG_METHOD_CHAIN =/d'
    expect ncg_set_threads 's/int threads\)/double threads)/'
    expect ncg_random 's/size_t n, uint64_t seed/int n, uint64_t seed/'
    ;;
  *)
    echo "usage: NCG_LIBRARY=build/libncg.so $0 check|update|self-test" >&2
    exit 2
    ;;
esac
