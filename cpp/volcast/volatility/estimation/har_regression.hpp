// Least squares for a HAR model. As a window grows, its normal equations are updated.
#pragma once

#include "volcast/volatility/estimation/estimator.hpp"

namespace volcast {

struct HarForm;

/// A cautious form has all its terms from this many days on.
inline constexpr Index kLongHarWindow = 1000;

std::unique_ptr<Estimator> har_regression(const Model& model, const HarForm& form);

/// The one-step regression of a model made by "har": a row for each term, then one for the target.
Table har_design(const Model& model, Series series);

}  // namespace volcast
