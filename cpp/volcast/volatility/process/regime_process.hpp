// Filtering, simulating and forecasting MS-GARCH.
#pragma once

#include <memory>

#include "volcast/volatility/model/regimes.hpp"

namespace volcast {

std::unique_ptr<Process> regime_process(const Model& model, const RegimeParameters& chain);

}  // namespace volcast
