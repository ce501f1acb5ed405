// Breaks in the unconditional variance by iterated cumulative sums of squares (Inclan and Tiao
// 1994), with their statistic or the kappa-2 of Sanso, Arago and Carrion (2004).
#pragma once

#include "volcast/numeric/job.hpp"

namespace volcast {

/// A position is the number of observations before the break.
struct CusumTest {
  double statistic = 0.0;
  Index position = 0;
  Index lag = 0;
};

struct IcssPlan {
  bool robust = true;
  bool demean = true;
  Index min_segment = 2;

  /// Critical values at rising values of 1 / sqrt(n). Those between are interpolated.
  std::vector<double> inverse_roots;
  std::vector<double> critical_values;
};

struct Breaks {
  std::vector<Index> positions;
  CusumTest whole;      ///< the test on the whole series
  bool settled = true;  ///< false if the re-checking step was still changing at its cap
};

Breaks find_breaks(Series series, const IcssPlan& plan, Job& job);

/// The last break in each series[0, end), or 0.
std::vector<Index> last_breaks(Series series, std::span<const Index> ends, const IcssPlan& plan,
                               Job& job);

/// The statistic on independent normal samples of one length.
std::vector<double> simulate_cusum(Index length, Index replications, const IcssPlan& plan,
                                   std::uint64_t seed, Job& job);

}  // namespace volcast
