// u_t = sum_{i <= M} delta_i(d) x_{t-i}, where 1 - (1 - L)^d = sum delta_i L^i, at a cost per step
// that hardly depends on M.
//
// For i >= 2, delta_i = sin(pi d) / pi * integral of exp(-s i) (exp(s) - 1)^d over s > 0. The
// trapezoid rule turns that into about fifty geometric series, each a one-term recursion, and
// gives every delta_i to 1e-12 of itself.
#pragma once

#include "volcast/numeric/jet.hpp"

namespace volcast {

class FractionalSum {
 public:
  explicit FractionalSum(Index truncation);

  /// Sets d, and every past x to `level`. x depends on the first `inputs` parameters only.
  void start(const Variable& d, const Lanes& level, Index inputs);
  void start(const Variable& d, const Jet& level, Index inputs);

  /// Moves on a step, given x at lags 1, 2 and M + 1.
  void step(const Lanes& first, const Lanes& second, const Lanes& dropped, Lanes& out);
  void step(const Jet& first, const Jet& second, const Jet& dropped, Jet& out);

  template <class Visitor>
  void for_each_state(Visitor visit) {
    for (Lanes& sum : sums_) visit(sum);
  }

 private:
  struct Node {
    double ratio;       // exp(-s)
    double last_power;  // ratio^(M - 1)
    double series;      // 1 + ratio + ... + ratio^(M - 2)
    double scale;
    double log_base;  // log(exp(s) - 1)
  };

  using Orders = std::array<Lanes, 3>;  // a value and its two derivatives in d

  void set_weights(const Variable& d);
  void fill_row(Index row, const Lanes& level);

  template <Index Count>
  Orders advance_row(Index row, const Lanes& entering, const Lanes& leaving);

  Variable d_;
  Index inputs_ = 0;
  std::vector<Node> nodes_;
  std::vector<Orders> weights_;
  std::vector<Lanes> sums_;  // a row of nodes for x, and one for each derivative of x
};

}  // namespace volcast
