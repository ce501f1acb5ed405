// The null distribution of the means of overlapping losses, from a handful of independent
// stretches.
//
// Each series is projected on the constant and on its K slowest cosines (Lazarus, Lewis, Stock and
// Watson 2018). If its mean is zero, those K + 1 numbers z are nearly independent and normal with
// one variance, and so z_0 has the law of u'z for u uniform on the sphere. One u serves all the
// series, which keeps their dependence, and the law is exact however small K is.
#pragma once

#include "volcast/numeric/job.hpp"

namespace volcast {

/// A row for each column of `data`: its mean, then its projections on `cosines` cosines. Each is
/// scaled to have the mean's variance, were the column a sum of `horizon` uncorrelated days.
Table cosine_projections(const TableView& data, Index cosines, Index horizon, Job& job);

/// u'z for each row z, with a column for each u.
Table rotated_means(const Table& projections, Index replications, std::uint64_t seed, Job& job);

}  // namespace volcast
