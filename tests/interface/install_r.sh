#!/usr/bin/env bash
# Installs the R package into the folder named, linked with the library in NCG_BUILD.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$root"/capi/r/{DESCRIPTION,NAMESPACE,R,src} "$scratch"
cat >"$scratch/src/Makevars" <<END
PKG_CPPFLAGS = -I$root/include
PKG_LIBS = -L$NCG_BUILD -lncg -Wl,-rpath,$NCG_BUILD
END
mkdir -p "$1"
R CMD INSTALL --library="$1" "$scratch"
