// Likelihoods of first-order models with a plain mean, with their derivatives written out by hand.
// They record no scores. The contract suite holds them and the general one to the same values.
#pragma once

#include <memory>

#include "volcast/volatility/likelihood/likelihood.hpp"

namespace volcast {

std::unique_ptr<Likelihood> fused_garch(const Specification& specification, bool asymmetric);
std::unique_ptr<Likelihood> fused_egarch(const Specification& specification);

/// These two take a zero mean and normal errors.
std::unique_ptr<Likelihood> fused_ms_garch();
std::unique_ptr<Likelihood> fused_figarch(Series series, Index truncation);

/// The pre-sample variance as a function of mu.
inline Taylor<1> presample_variance(const Specification& specification, const Pass& pass) {
  Taylor<1> variance(pass.presample().variance, -1);
  if (specification.starts_at_mean_square()) {
    variance.value += pass.params[0].square();
    variance.first[0] = 2.0 * pass.params[0];
    variance.second[0] = broadcast(2.0);
  }
  return variance;
}

}  // namespace volcast
