// Many futures from each bootstrap replicate, a future in each lane, and the limits that they give.
//
// Together they form a Latin hypercube (McKay, Beckman and Conover 1979): each alone is an ordinary
// resample, but at every step they use each residual almost exactly as often as any other. Only
// their tails are kept, and the replicates' single futures say where those begin.
#pragma once

#include "volcast/resampling/prediction_bootstrap.hpp"

namespace volcast {

/// See Replicates::limits. `states` has each replicate's, at the end of the data.
Table limits_of_futures(const Model& model, const Replicates& replicates, const Table& states,
                        const BootstrapPlan& plan, Job& job);

}  // namespace volcast
