# A toolchain from conda-forge, for Linux systems other than Debian and for users without root.
# The versions are left open: this is also how ncg is tried against its newest dependencies.
name: ncg
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gcc
  - gxx
  - gfortran
  - cmake
  - ninja
  - pkg-config
  - libhwy
  - libboost-headers
  - gsl
  - gtest
  - fpm
