// VaR and ES from many sets of parameters, each on its own window of one series.
#pragma once

#include "volcast/numeric/job.hpp"
#include "volcast/volatility/model/model.hpp"

namespace volcast {

struct RiskPlan {
  TableView params;
  std::span<const Index> windows;  ///< for each row: begin, end of estimation, and origin
  Index horizon = 1;
  double probability = 0.01;
  Index paths = 0;  ///< 0 for no simulation: then only a filtered one-day tail is computed

  bool filtered = false;    ///< innovations are the window's standardised residuals
  bool replicates = false;  ///< rows are bootstrap replicates: they share random numbers, and each
                            ///< resamples its residuals
  /// A total return R is a loss of -exposure R or, given a unit, -exposure (exp(R / unit) - 1).
  double exposure = 1.0;
  double log_unit = 0.0;
  std::uint64_t seed = 0;

  // These refine a filtered plan.
  bool extreme = false;     ///< the residuals have Pareto tails
  bool calibrated = false;  ///< and the probability is corrected by the window's violations
};

struct RiskRows {
  Table tails;  ///< VaR and ES
  Table next;   ///< the next mean and variance
  Table state;
  std::vector<double> worst_share;  ///< the worst path's, of all the losses in excess of the VaR
  std::vector<double> probability;  ///< at which the tail was taken
};

RiskRows model_risk(const Model& model, Series series, const RiskPlan& plan, Job& job);

}  // namespace volcast
