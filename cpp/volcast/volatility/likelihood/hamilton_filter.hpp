// The likelihood of MS-GARCH.
#pragma once

#include <memory>

#include "volcast/volatility/model/regimes.hpp"

namespace volcast {

std::unique_ptr<Likelihood> hamilton_filter(const Model& model, const RegimeParameters& chain);

}  // namespace volcast
