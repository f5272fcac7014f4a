# The current R packages to compare with. Debian's mvtnorm is years older.
name: ncg-peers
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-base
  - r-compquadform
  - r-multcomp
  - r-mvtnorm
