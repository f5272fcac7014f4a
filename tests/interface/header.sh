#!/usr/bin/env bash
# ncg.h is clean C99, the library exports exactly its functions, and each binding covers them.
set -euo pipefail
source "$(dirname "$0")/names.sh"
cd "$root"

strict=(-pedantic-errors -Wall -Wextra -Wconversion -Werror -fsyntax-only)
cc -std=c99 "${strict[@]}" -Wstrict-prototypes -x c include/ncg.h
c++ -std=c++11 "${strict[@]}" -x c++ include/ncg.h

echo "declared (<) against exported (>)"
exported=$(nm --dynamic --defined-only "$NCG_LIBRARY" | awk '$2 != "A" { print $3 }')
diff <(declared_functions "$header") <(sed 's/@@NCG_.*//' <<<"$exported" | sort)

covers() {  # names, and the files that must use each
  local name
  for name in $1; do
    grep -qw "$name" "${@:2}" || { echo "$name is missing from ${*:2}"; exit 1; }
  done
}
functions=$(declared_functions "$header")
covers "$functions" capi/fortran/ncg_interfaces.inc
# Only Fortran copies objects without telling them.
functions=$(grep -vxE 'ncg_(attach|attached|detach)' <<<"$functions")
covers "$functions" capi/python/ncg/_library.py
# A C++ caller has ncg.h for these three. R copies a distribution as it copies any list, and has
# its messages through ncg_format_error.
covers "$(grep -vxE 'ncg_(version_number|status_name|format_error)' <<<"$functions")" include/ncg.hpp
covers "$(grep -vxE 'ncg_(copy|last_error)' <<<"$functions")" capi/r/src/glue.c

echo "enumerators in C (<) against Fortran (>)"
numbered() { grep -oE '\bNCG_\w+ = [0-9]+' "$1" | grep -v NCG_MAX_ | sort; }
diff <(numbered "$header") <(numbered capi/fortran/ncg_interfaces.inc)
