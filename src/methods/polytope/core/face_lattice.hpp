// The faces of a region of slabs, each linked to the faces that bound it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "methods/polytope/core/slabs.hpp"
#include "support/work.hpp"

namespace ncg::polytope {

struct Face {
  double excess = 0;          // the squared distance of its plane from u = 0, less the base
  std::uint32_t end = 0;      // of its links, which begin where those of the previous face end
  bool starts_whole = false;  // it fills its plane when the region shrinks to a point
};

// The faces on which a given number of limits hold with equality.
struct FaceLevel {
  std::vector<Face> faces;
  // For each link, a face of the next level, and its signed distance from the point of this face's
  // plane that is nearest to u = 0: positive if that point is on its inner side.
  std::vector<std::uint32_t> targets;
  std::vector<double> distances;

  void resize(std::size_t face_count, std::size_t link_count) {
    faces.resize(face_count);
    targets.resize(link_count);
    distances.resize(link_count);
  }
};

struct FaceLattice {
  std::vector<FaceLevel> levels;  // the region itself, unless it is empty, then its facets, ...
  double largest_square = 0;      // of the distances of all faces
  double rounding = 0;            // the relative effect of rounding in the distances
  double perturbation = 0;        // the relative change of limits that broke ties
  double dropped_row = 0;         // the largest part of a row that was taken to be zero
};

struct LatticeSize {
  double faces = 0;
  double links = 0;
};

// Upper bounds. In a central region a face also stands for its mirror image.
LatticeSize lattice_size(const Region& region);

// Limits further than `reach` from the mean are moved to about there. Nothing if more faces meet
// in one place than the rank allows and no small perturbation of the limits parts them. It charges
// `cost`.
std::optional<FaceLattice> face_lattice(const Region& region, Wide base, Wide reach, double cost,
                                        Work& work);

}  // namespace ncg::polytope
