// Hand-written likelihoods of first-order models with a plain mean, for any distribution.
#pragma once

#include "volcast/volatility/model.hpp"

namespace volcast {

inline constexpr double kMeanSize = 0.7978845608028654;  // E|e| for a normal, sqrt(2 / pi)

/// In EGARCH a shock that lowers the variance makes the next e larger, and that can run away. So
/// log h stays this close to its start.
inline constexpr double kWidestLogRange = 50.0;

std::unique_ptr<Likelihood> staged_garch(const Specification& specification, bool asymmetric);
std::unique_ptr<Likelihood> staged_egarch(const Specification& specification);

}  // namespace volcast
