// Autocovariances and long-run variances of series whose mean is already zero.
#pragma once

#include "volcast/numeric/types.hpp"

namespace volcast {

double dot(Series a, Series b);

/// sum_t x_t x_{t-l} / n for l = 0 .. lags.
std::vector<double> autocovariances(Series x, Index lags);

struct LongRunVariance {
  double value = kNaN;
  Index lag = 0;
};

/// The Bartlett-kernel estimate, with the lag of Newey and West (1994).
LongRunVariance newey_west(Series x);

}  // namespace volcast
