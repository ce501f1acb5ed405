// Nonlinear shrinkage of a sample second moment.
#pragma once

#include "volcast/numeric/types.hpp"

namespace volcast {

/// From its rising eigenvalues, and the number of days behind it. They may outnumber the days.
Point shrunk_eigenvalues(Series eigenvalues, Index days);

}  // namespace volcast
