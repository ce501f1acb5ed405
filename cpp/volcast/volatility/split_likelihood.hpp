// Where each day depends on only a few before it, stretches of one series can take a lane each.
// A fit with few starts then fills its lanes, and a pass keeps less in the cache.
#pragma once

#include "volcast/volatility/model.hpp"

namespace volcast {

/// The same as `whole`, for a model in which a day depends on at most `memory` earlier returns.
std::unique_ptr<Likelihood> split_in_time(std::unique_ptr<Likelihood> whole, Index memory);

}  // namespace volcast
