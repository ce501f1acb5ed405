// The prediction bootstrap of Pascual, Romo and Ruiz (2006), a replicate in each lane.
//
// A replicate builds a series from the fit with resampled innovations, re-estimates the model on
// it, filters the observed series with those estimates, and simulates on from its end. A model that
// cannot build its own data is re-estimated on the observed days under random weights instead
// (Newton and Raftery 1994).
//
// With one future each, a 99% limit is the fifth most extreme of 999 draws. So each replicate may
// run several more, whose shocks are spread evenly over the residuals, and the limits come from
// those.
#pragma once

#include "volcast/volatility/estimation/estimator.hpp"
#include "volcast/volatility/tasks/forecast.hpp"

namespace volcast {

struct BootstrapPlan {
  Series past_pool;    ///< innovations for the rebuilt series
  Series future_pool;  ///< innovations for the future
  Index replications = 0;
  Index horizon = 1;
  bool refit = true;
  bool multistart = false;  ///< search from the model's starts too, not only from the fit
  double decay = 1.0;
  std::uint64_t seed = 0;
  Index estimated = 0;  ///< the first observations, on which the fit was estimated; 0 for all
  Index futures = 1;
  std::span<const Index> ranks{};  ///< of the limits among all the futures, rising from 0
};

/// A row for each replicate. One with no estimate keeps the fit's parameters and its own status.
struct Replicates {
  EstimateTable estimates;
  Paths paths;  ///< one future of each

  /// With several futures: a row for each step of the return, the variance and the total return in
  /// turn, and a column for each rank.
  Table limits;
};

Replicates prediction_bootstrap(const Model& model, Series series, Series params,
                                const BootstrapPlan& plan, Job& job);

}  // namespace volcast
