// What EGARCH's general recursion and its first-order kernel share.
#pragma once

namespace volcast {

inline constexpr double kMeanSize = 0.7978845608028654;  // E|e| for a normal, sqrt(2 / pi)

/// A shock that lowers the variance makes the next e larger, and that can run away. So log h stays
/// this close to its start.
inline constexpr double kWidestLogRange = 50.0;

}  // namespace volcast
