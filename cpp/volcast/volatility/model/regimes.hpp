// What the parts of MS-GARCH share: where its parameters are, and its Markov chain.
#pragma once

#include "volcast/volatility/model/model.hpp"

namespace volcast {

inline constexpr Index kMostRegimes = 3;

/// After the mean: each regime's omega, alpha, (gamma) and beta, then the transition probabilities
/// by rows without their last column.
struct RegimeParameters {
  Index regimes = 2;
  bool asymmetric = false;
  Index first = 0;

  Index per_regime() const { return asymmetric ? 4 : 3; }
  Index omega(Index regime) const { return first + regime * per_regime(); }
  Index beta(Index regime) const { return omega(regime + 1) - 1; }
  Index transition(Index from, Index to) const {
    return omega(regimes) + from * (regimes - 1) + to;
  }

  /// P(next = to | now = from), where `at(i)` gives parameter i.
  template <class Number, class At>
  Number probability(Index from, Index to, At at) const {
    if (to + 1 < regimes) return at(transition(from, to));
    Number rest = 1.0 - at(transition(from, 0));
    for (Index j = 1; j < to; ++j) rest = rest - at(transition(from, j));
    return rest;
  }
};

/// A row for each observation, a column for each regime.
struct RegimePaths {
  Table variance;
  Table filtered;  ///< given the data up to and including the observation
  Table smoothed;  ///< given all the data
};

RegimePaths regime_paths(const Model& model, Series series, Series params);

}  // namespace volcast
