// Quasi-maximum likelihood for any model: its likelihood, handed to the lane solver.
#pragma once

#include <memory>

#include "volcast/volatility/estimation/estimator.hpp"

namespace volcast {

std::unique_ptr<Estimator> maximum_likelihood(const Model& model);

}  // namespace volcast
