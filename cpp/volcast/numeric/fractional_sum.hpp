// u_t = sum_{i <= M} delta_i(d) x_{t-i}, where 1 - (1 - L)^d = sum delta_i L^i, at a cost per step
// that hardly depends on M.
//
// For i >= 2, delta_i = sin(pi d) / pi * integral of exp(-s i) (exp(s) - 1)^d over s > 0. The
// trapezoid rule turns that into about fifty geometric series, each a one-term recursion, and
// gives every delta_i to 1e-12 of itself.
#pragma once

#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// It can sum several series at once, each in a row of its own.
class FractionalSum {
 public:
  using Orders = std::array<Lanes, 3>;  ///< a value and its two derivatives in d

  explicit FractionalSum(Index truncation, Index rows = 1);

  void set_fraction(const Lanes& d);

  /// Sets every past x to `level`.
  void fill(Index row, const Lanes& level);

  /// Moves on a step, given x at lags 1, 2 and M + 1, and returns the first `Count` orders of u.
  template <Index Count>
  Orders step(Index row, const Lanes& first, const Lanes& second, const Lanes& dropped);

  std::span<Lanes> state() { return sums_; }

 private:
  struct Node {
    double ratio;       // exp(-s)
    double last_power;  // ratio^(M - 1)
    double series;      // 1 + ratio + ... + ratio^(M - 2)
    double scale;
    double log_base;  // log(exp(s) - 1)
  };

  Lanes d_;
  std::vector<Node> nodes_;
  std::vector<Orders> weights_;
  std::vector<Lanes> sums_;
};

}  // namespace volcast
