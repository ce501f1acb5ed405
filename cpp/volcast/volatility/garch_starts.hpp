// Where the search for a GARCH-like maximum begins.
#pragma once

#include <array>

namespace volcast {

struct GarchStart {
  double shock;  ///< alpha + gamma / 2
  double beta;
  double tilt;  ///< from -1 (only rises matter) to 1 (only falls do)
};

/// Given beta the variance is linear in the other parameters, so rival maxima lie mostly along
/// beta. An outlier adds one with a very large shock term and one with almost none.
inline constexpr std::array<GarchStart, 8> kGarchStarts{{
    {0.07, 0.91, 0.5},
    {0.05, 0.75, 0.0},
    {0.0196, 0.98, 0.0},
    {0.001, 0.99, 0.9},
    {0.24, 0.75, 0.0},
    {0.1, 0.0, 0.0},
    {0.85, 0.0, -0.9},
    {0.6, 0.3, 0.9},
}};

}  // namespace volcast
