// A weighted mean of other processes' variances.
//
// Such a mean has forecasts but no law of motion, and nor has a regression on a measure that is not
// simulated. So a path's variance is the forecast times a factor of mean one, which swings with the
// path's own shocks as the variance of a two-component Beta-t-EGARCH does.
#pragma once

#include "volcast/volatility/process/process.hpp"

namespace volcast {

/// phi[1], kappa[1], phi[2], kappa[2], kappa_star and nu, as is typical of daily returns.
inline constexpr std::array kTypicalSwings{0.99, 0.02, 0.9, 0.025, 0.0, 8.0};

struct BlendMember {
  std::unique_ptr<Process> process;
  Index first = 0;  ///< its parameters, among the model's
  Index size = 0;
  std::optional<Index> weight{};  ///< the parameter that is its weight, unless that is one
};

/// With t errors the model's last parameters are the swings. Otherwise they are the typical ones.
std::unique_ptr<Process> blend(const Model& model, std::vector<BlendMember> members);

}  // namespace volcast
