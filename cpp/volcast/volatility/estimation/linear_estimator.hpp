// The linear estimator of ARCH(p) (Bose and Mukherjee 2003), kept admissible.
//
// With Y_t = z_t^2 and Z_t = (1, Y_{t-1}, ..., Y_{t-p}) for t > p: regress Y on Z, then again with
// weights 1 / (Z_t' b_first)^2. Both regressions obey the model's constraints, because a negative
// fitted variance would make nonsense of the weights and of any simulation. The mean, if there is
// one, is the sample mean.
#pragma once

#include <memory>

#include "volcast/volatility/estimation/estimator.hpp"

namespace volcast {

std::unique_ptr<Estimator> linear_estimator(const Model& model);

}  // namespace volcast
