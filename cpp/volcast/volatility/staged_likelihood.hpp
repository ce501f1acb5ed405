// Hand-written likelihoods of first-order models with a plain mean, for any distribution.
#pragma once

#include "volcast/volatility/model.hpp"

namespace volcast {

std::unique_ptr<Likelihood> staged_garch(const Specification& specification, bool asymmetric);
std::unique_ptr<Likelihood> staged_egarch(const Specification& specification);

}  // namespace volcast
