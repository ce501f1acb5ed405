// The future from one origin, for the common models with a constant mean. In these forms paths can
// be run without their process, and many times faster.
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

  /// level <- decay level + size (s - 1) + sign g + noise u, from zero, with u standard normal.
  struct Level {
    double decay = 0.0;
    double size = 0.0;
    double sign = 0.0;
    double noise = 0.0;

    bool operator==(const Level& other) const = default;
  };

  /// With these, h_t = known[t] exp(their sum). There is one, with s = e^2 and g = e; or, with a
  /// `score_nu`, a slow one that has only a size, and a fast one without noise.
  std::vector<Level> levels{};
  double score_nu = 0.0;      ///< s is the t score with this shape, and g = s sgn(e)
  bool has_t_errors = false;  ///< of that shape; otherwise they are normal
};

}  // namespace volcast
