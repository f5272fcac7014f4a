// The effect of what a low-rank factor leaves out of R. It acts like a little noise on each
// coordinate: of second order where the answer is smooth in the limits, and of first order, the
// root of the misfit, where nearly parallel faces nearly coincide.
#pragma once

#include "methods/polytope/low_rank/singular_law.hpp"
#include "model/law.hpp"

namespace ncg::low_rank {

struct DroppedPart {
  double misfit = 0;      // the largest entry of R - F F*
  int rank = 0;           // of F
  double least_sine = 0;  // between two rows of F
};

// How many answers it takes to assess the part: 1, or more if it has to be probed.
int answers_needed(const Law& law, const DroppedPart& part, const SingularLaw& singular,
                   const Question& question, const Accuracy& accuracy);

// The answer of the singular law, with an error that holds for R itself.
Estimate answer_with_dropped_part(const Law& law, const DroppedPart& part,
                                  const SingularLaw& singular, const Question& question,
                                  const Accuracy& accuracy, Work& work);

}  // namespace ncg::low_rank
