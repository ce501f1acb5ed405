// Where the search for an ARMA mean's maximum begins.
//
// Returns are nearly white noise, so rival maxima lie along the ridge where AR and MA roots almost
// cancel: one for each frequency and bandwidth at which the spectrum has a bump or a dip. Given the
// MA polynomial and the variances, the residuals are linear in the mean's other parameters. So
// weighted least squares can survey hundreds of MA roots for the cost of a few Newton steps.
#pragma once

#include "volcast/numeric/job.hpp"
#include "volcast/volatility/model/sample.hpp"

namespace volcast {

/// Internal points that differ from `pilot` in the mean alone.
std::vector<Point> arma_starts(const Model& model, const Sample& sample, const Point& pilot,
                               Job& job);

}  // namespace volcast
