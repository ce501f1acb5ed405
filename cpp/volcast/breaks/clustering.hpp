// The law of the break statistic when volatility clusters and nothing breaks.
#pragma once

#include "volcast/numeric/job.hpp"

namespace volcast {

/// h_t = omega + (alpha e_{t-1}^2 + beta) h_{t-1}, in units in which the sample's variance is one.
struct Clustering {
  double omega = 1.0;
  double alpha = 0.0;
  double beta = 0.0;
  Series squared_shocks;  ///< e^2 is drawn from these
};

/// The statistic on the first `lengths[i]` days of each path: a row for each length, and a column
/// for each replicate.
Table bootstrap_cusum(const Clustering& process, std::span<const Index> lengths, Index replications,
                      bool robust, std::uint64_t seed, Job& job);

}  // namespace volcast
