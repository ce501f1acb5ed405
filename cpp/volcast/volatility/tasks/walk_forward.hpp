// Re-estimation and forecasting at a run of consecutive origins.
#pragma once

#include "volcast/volatility/estimation/estimator.hpp"

namespace volcast {

struct WalkPlan {
  std::span<const Index> begins;  ///< row i is estimated on [begins[i], first_end + i)
  Index first_end = 0;
  Index horizon = 1;
  Index refit_every = 1;  ///< between refits the parameters are held and the state moves on
  double decay = 1.0;
  bool expanding = false;  ///< every window begins at 0, whatever the data
};

/// A row for each origin.
struct Walk {
  EstimateTable estimates;
  Table mean;
  Table variance;
  Table state;
  std::vector<double> truncation_gain;  ///< at the last step; see Process
};

Walk walk_forward(const Model& model, Series series, const WalkPlan& plan, Job& job);

}  // namespace volcast
