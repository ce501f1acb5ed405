// Least squares for the mean equation. It sets a window's scale, start-up and starting values.
#pragma once

#include "volcast/volatility/model/sample.hpp"

namespace volcast {

/// The largest size of each regressor over [begin, end), or one if it is zero throughout.
Point regressor_scales(const Regressors& regressors, Index begin, Index end);

/// A row for each of the mean's parameters. Those that least squares cannot estimate are zero.
Table mean_design(const Specification& specification, const Sample& sample);

struct MeanRegression {
  Point coefficients;
  std::vector<double> residuals;
};

/// Regresses the sample on the constant, its own lags and the mean's regressors.
MeanRegression regress_mean(const Specification& specification, const Sample& sample,
                            Series weights = {});

}  // namespace volcast
