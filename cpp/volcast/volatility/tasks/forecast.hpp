// What comes after a saved state: expected moments, or simulated paths.
#pragma once

#include "volcast/numeric/job.hpp"
#include "volcast/volatility/model/model.hpp"

namespace volcast {

/// With a larger gain, a forecast says more about the truncation than about the data.
inline constexpr double kMostTruncationGain = 1.25;

struct Forecast {
  std::vector<double> mean;
  std::vector<double> variance;
  double truncation_gain = 1.0;  ///< at the last step; see Process
};

/// A row for each path.
struct Paths {
  Table returns;
  Table variance;
};

struct SimulationPlan {
  Index paths = 1;
  Index steps = 1;
  Index burn = 0;  ///< steps simulated first and thrown away
  std::uint64_t seed = 0;
};

/// The state before a first observation, when every pre-sample variance is `presample`.
std::vector<double> initial_state(const Model& model, Series params, double presample);

Forecast forecast(const Model& model, Series params, Series state, Index horizon);

/// Where the variance forecasts settle, starting from `guess`. NaN if they do not, or if that
/// is set by the truncation of the shocks.
double limit_of_forecasts(const Model& model, Series params, double guess);

Paths simulate(const Model& model, Series params, Series state, const SimulationPlan& plan,
               Job& job);

}  // namespace volcast
