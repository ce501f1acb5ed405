// The stationary bootstrap (Politis and Romano 1994) for the means of several series.
#pragma once

#include "volcast/numeric/job.hpp"

namespace volcast {

/// The mean block length of Politis and White (2004), as corrected by Patton, Politis and White
/// (2009). NaN for a constant series.
double optimal_block_size(Series series);

/// A row for each column of `data`: its resampled means less its sample mean. All columns are
/// resampled on the same days.
Table resampled_means(const TableView& data, Index replications, double block_size,
                      std::uint64_t seed, Job& job);

}  // namespace volcast
