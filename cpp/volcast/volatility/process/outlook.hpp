// The future from one origin, for the common models under normal errors and a constant mean. In
// these forms paths can be run without their process, and many times faster.
#pragma once

#include "volcast/numeric/types.hpp"

namespace volcast {

struct Outlook {
  /// h <- omega + (z < 0 ? fall : rise) z^2 + beta h
  struct Regime {
    double omega = 0.0;
    double rise = 0.0;
    double fall = 0.0;
    double beta = 0.0;
    double h = 0.0;
    double probability = 1.0;  ///< that it rules the first step
    Point moves{};             ///< the probabilities of the next step's regime
  };

  double mean = 0.0;
  std::vector<Regime> regimes{};

  /// Without regimes, h_t = known[t] + sum_i weights[i] z_{t-1-i}^2 over the steps to come.
  Point known{};
  Point weights{};
};

}  // namespace volcast
