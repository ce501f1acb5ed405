// Degenerate fits. A value that repeats exactly, such as the zero return of a stale price, rewards
// a model for putting no variance on it, and the likelihood then has no maximum worth the name.
#pragma once

#include "volcast/volatility/model/sample.hpp"

namespace volcast {

/// Days [begin, end) hold one value.
struct StaleRun {
  Index begin;
  Index end;
};

/// The runs of five or more.
std::vector<StaleRun> stale_runs(Series values);

/// Sets the status's `collapse`, and the `position` of a run to blame. `variances` are those of
/// `values`, whose first is at `sample.begin`; they may be left empty if there is no stale run.
void note_collapse(const Model& model, const Sample& sample, Series params, Series values,
                   Series variances, Status& status);

/// Whether zero or repeated values are so common that a fit may collapse on them.
bool repeats_often(Series values);

}  // namespace volcast
