// VaR and ES of a sample of losses.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "volcast/numeric/job.hpp"

namespace volcast {

struct Tail {
  double var = kNaN;
  double es = kNaN;
};

/// ceil(count * probability), unmoved by rounding.
inline Index tail_rank(Index count, double probability) {
  const double exact = static_cast<double>(count) * probability;
  return std::clamp<Index>(static_cast<Index>(std::ceil(exact - 1e-7)), 1, count);
}

/// From the `tail_rank` worst of `count` losses, the least of them last. ES is the mean of the
/// worst count * probability, the last counting in part (Acerbi and Tasche 2002).
inline Tail tail_of_worst(Series worst, Index count, double probability) {
  const double excess =
      std::accumulate(worst.begin(), worst.end(), 0.0,
                      [&](double sum, double loss) { return sum + (loss - worst.back()); });
  return {worst.back(), worst.back() + excess / (static_cast<double>(count) * probability)};
}

/// Row i holds the VaR and ES of losses[i, i + window).
Table rolling_tail(Series losses, Index window, double probability, Job& job);

}  // namespace volcast
