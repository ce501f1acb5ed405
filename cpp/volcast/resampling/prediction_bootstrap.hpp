// The prediction bootstrap of Pascual, Romo and Ruiz (2006), a replicate in each lane.
//
// A replicate builds a series from the fit with resampled innovations, re-estimates the model on
// it, filters the observed series with those estimates, and simulates on from its end.
#pragma once

#include "volcast/volatility/estimator.hpp"
#include "volcast/volatility/forecast.hpp"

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
};

/// A row for each replicate. One with no estimate keeps the fit's parameters and its own status.
struct Replicates {
  EstimateTable estimates;
  Paths paths;
};

Replicates prediction_bootstrap(const Model& model, Series series, Series params,
                                const BootstrapPlan& plan, Job& job);

}  // namespace volcast
