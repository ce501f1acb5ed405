// Least squares for the mean equation. It sets a window's scale, start-up and starting values.
#pragma once

#include "volcast/volatility/sample.hpp"

namespace volcast {

/// The largest size of each regressor over [begin, end), or one if it is zero throughout.
Point regressor_scales(const Regressors& regressors, Index begin, Index end);

/// Regresses the sample on the constant, its own lags and the mean's regressors. Stores the
/// coefficients in it, and returns the residuals.
std::vector<double> regress_mean(const Specification& specification, Sample& sample);

}  // namespace volcast
