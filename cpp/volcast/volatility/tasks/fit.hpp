// Fitting whole series, and evaluating a model at given parameters.
#pragma once

#include "volcast/volatility/estimation/estimator.hpp"

namespace volcast {

/// Conditional moments of each observation, and the state after the last.
struct Filtered {
  std::vector<double> mean;
  std::vector<double> variance;
  std::vector<double> state;
  std::vector<double> loglik;  ///< of each observation; from `resume` only
  Status status;               ///< any collapse; from `filter` only
};

/// The log-likelihood, with its derivatives in the internal parameters.
struct Derivatives {
  double loglik = kNaN;
  std::vector<double> gradient;
  Table hessian;
  Table scores;      ///< a row for each observation; empty unless asked for
  Table jacobian;    ///< d(user parameters) / d(internal ones)
  Table directions;  ///< see Restrictions::directions
};

struct Batch {
  EstimateTable estimates;
  std::vector<Index> observations;
};

/// `decay` below one weights day t of n by decay^(n - t).
Estimate fit(const Model& model, Series series, double decay, const Guesses& guesses, Job& job);

/// Fits every column, each without its leading and trailing NaN.
Batch fit_many(const Model& model, const TableView& frame, double decay, Job& job);

/// The start-up comes from the first `estimated` observations.
Filtered filter(const Model& model, Series series, Series params, Index estimated, Job& job);

/// The log-likelihood of residuals with these variances, in a model of one regime. Minus infinity
/// if some density is not positive.
double loglik_of(const Model& model, Series params, Series residuals, Series variances,
                 Series weights = {});

/// Goes on from a saved state.
Filtered resume(const Model& model, Series series, Series params, Series state, Job& job);

Derivatives differentiate(const Model& model, Series series, Series params, double decay,
                          bool with_scores, Job& job);

}  // namespace volcast
