// The raw material of simulated innovations, a replicate in each lane.
//
// Every distribution is built from the same three uniforms without rejection, so that models with
// different error laws can be compared on common random numbers.
#pragma once

#include "volcast/numeric/lanes.hpp"
#include "volcast/numeric/random.hpp"

namespace volcast {

struct Draws {
  Block radius_squared;  ///< -2 log U
  Block cosine;          ///< cos(pi V)
  Block uniform;         ///< W, for a discrete choice
  Index count = 0;

  /// Draws `steps` <= kBlock steps from `first_step`; lane i is replicate `stream.replicate + i`.
  void fill(const Stream& stream, Index first_step, Index steps);
};

}  // namespace volcast
