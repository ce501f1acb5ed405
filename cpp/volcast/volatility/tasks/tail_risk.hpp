// The lower tail of cumulative returns, simulated from many origins and models at once.
#pragma once

#include "volcast/numeric/job.hpp"
#include "volcast/volatility/model/model.hpp"

namespace volcast {

/// One model's parameters and states, a row for each origin. A row of NaN gives NaN.
struct Forecaster {
  const Model* model = nullptr;
  TableView params;
  TableView states;
};

struct TailPlan {
  std::vector<Index> horizons;
  Index paths = 0;  ///< under normal errors; rounded up to a multiple of 64
  double probability = 0.05;
  std::uint64_t seed = 0;
};

/// A table of origins by horizons for each forecaster. At an origin they share their random
/// numbers. A quantile that has a closed form is not simulated.
std::vector<Table> simulated_quantiles(std::span<const Forecaster> forecasters,
                                       const TailPlan& plan, Job& job);

}  // namespace volcast
