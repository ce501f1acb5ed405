// An AR polynomial 1 - a_1 B - ... has every root outside the unit circle exactly when its partial
// autocorrelations lie between -1 and 1 (Barndorff-Nielsen and Schou 1973).
#pragma once

#include <cmath>
#include <optional>

#include "volcast/numeric/types.hpp"

namespace volcast {

/// One step of Durbin and Levinson's recursion: AR coefficients of the next order.
template <class Number>
void raise_order(std::vector<Number>& ar, const Number& partial) {
  const std::vector<Number> old = ar;
  for (std::size_t i = 0; i < old.size(); ++i) ar[i] = old[i] - partial * old[old.size() - 1 - i];
  ar.push_back(partial);
}

/// Nothing unless the polynomial is stationary.
inline std::optional<Point> partials_of(Point ar) {
  for (Index k = std::ssize(ar) - 1; k >= 0; --k) {
    const double partial = ar[k];
    if (!(std::abs(partial) < 1.0)) return std::nullopt;
    const Point old(ar.begin(), ar.begin() + k);
    for (Index i = 0; i < k; ++i)
      ar[i] = (old[i] + partial * old[k - 1 - i]) / (1.0 - partial * partial);
  }
  return ar;
}

}  // namespace volcast
