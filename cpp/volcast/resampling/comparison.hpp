// Tests that compare forecasters, given their mean losses and the resampled errors of those means
// (a row for each forecaster). Differences below `tie` are rounding, and count as zero.
//
// The root mean square of a row of `spread` is that mean's standard error. For a bootstrap it is
// the table of errors itself, and for rotations the table of projections.
#pragma once

#include "volcast/numeric/job.hpp"

namespace volcast {

struct Superiority {
  double statistic = 0.0;
  double lower = 1.0;
  double consistent = 1.0;
  double upper = 1.0;
};

/// Hansen's (2005) test on the benchmark's losses less each rival's. Without studentising, its
/// upper p-value is White's (2000) Reality Check.
Superiority superior_predictive_ability(Series advantages, const Table& errors, Index days,
                                        bool studentize, double tie);

/// The same by rotation, once for each choice of `studentize` and all on the same draws. A rival
/// whose t statistic is below `hopeless` is left out of the consistent p-value, and enters the
/// upper one recentred.
std::vector<Superiority> superiority_by_rotation(Table projections, Index replications,
                                                 std::uint64_t seed, double hopeless,
                                                 const std::vector<bool>& studentize, double tie,
                                                 Job& job);

struct ConfidenceSet {
  std::vector<Index> order;  ///< of elimination
  std::vector<double> pvalues;
};

/// Hansen, Lunde and Nason (2011), by the range statistic or by the max statistic.
ConfidenceSet confidence_set(Series losses, const Table& errors, const Table& spread, bool range,
                             double tie, Job& job);

}  // namespace volcast
