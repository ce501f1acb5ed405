// The statistic of icss.hpp for a series in each lane, in a time that does not grow with the lag.
#pragma once

#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// Over every position. `work` is working space.
Lanes lane_cusum(std::span<const Lanes> squares, bool robust, std::vector<Lanes>& work);

}  // namespace volcast
