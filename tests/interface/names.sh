# Reads the public names out of ncg.h.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
header=$root/include/ncg.h

declared_functions() { sed -nE 's/^NCG_API [^(]*\b(ncg_\w+)\(.*/\1/p' "$1" | sort; }
declared_enumerators() { cc -E -P -x c "$1" | grep -oP '\bNCG_\w+(?=\s*[=,}])'; }
