// GARCH(1,1) and GJR(1,1) with every derivative held in registers. The tests hold
// it equal to the general path.
#pragma once

#include <memory>

#include "volcast/volatility/model.hpp"

namespace volcast {

std::unique_ptr<Likelihood> fused_garch(const Specification& specification, bool asymmetric);
std::unique_ptr<Process> fused_garch_process(const Model& model, bool asymmetric);

}  // namespace volcast
