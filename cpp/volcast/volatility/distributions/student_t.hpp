// Student's t: D = log h + (nu + 1) log(growth) + c(nu), growth = 1 + z^2 / ((nu - 2) h). The shape
// is s = 1 / nu. The derivatives are polynomials in share = 1 - 1 / growth, which is Beta(1/2,
// nu/2).
#pragma once

#include "volcast/volatility/distributions/law.hpp"

namespace volcast {

class StudentT {
 public:
  static constexpr Index kShapes = 1;
  static constexpr double kStart = 1 / 7.0;
  static void add_shapes(ParameterSpace& space) { space.add_tail_shape(2, 2.05, 500.0); }

  StudentT(const Lanes& reciprocal_degrees, const Lanes& exact);

  /// Leaves out the terms in log(growth) and c, which `complete` adds for any number of steps.
  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight, Lanes& growth) const {
    const Lanes spread = excess_ * h + z.square();
    const Lanes both = (h * spread).inverse();  // one division serves for two
    const Lanes inverse = both * spread;
    const Lanes over_spread = both * h;
    const Lanes share = z.square() * over_spread;
    const Lanes weighted = weight * inverse;
    const Lanes exact_share = exact_ * share;
    const Lanes first = exact_share + expected_share_;
    const Lanes second = exact_share * share + expected_square_;
    const Lanes d_z = (twice_plus_one_ * z) * (weight * over_spread);
    const Lanes exact_rest = exact_ - exact_share;
    const Lanes zero = Lanes::Zero();
    growth = spread * inverse * inverse_excess_;
    return {.value = zero,
            .h = weighted - weighted * (plus_one_ * share),
            .hh = (weighted * inverse) * (plus_one_ * (2.0 * first - second) - 1.0),
            .z = d_z,
            .zz = weighted * (zz_scale_ * (2.0 * second + (1.0 - 3.0 * first))),
            .zh = -d_z * inverse * exact_rest,
            .s = {s_share_ * (weight * share), zero},
            .sh = {weighted * (sh_first_ * first + s_share_ * second), zero},
            .sz = {d_z * (sz_rest_ * exact_rest + sz_constant_), zero},
            .ss = {weight * (ss_first_ * first + ss_second_ * second), zero, zero}};
  }

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    Lanes growth;
    Partials d = partials(z, h, weight, growth);
    // It is below one only if h z^2 overflowed, and its logarithm would then be a finite lie.
    growth = if_less(growth, broadcast(0.5), broadcast(kNaN), growth);
    complete(d, weight * logarithm(growth), weight);
    return d;
  }

  void complete(Partials& sums, const Lanes& weighted_log_growth, const Lanes& weight) const {
    sums.value += plus_one_ * weighted_log_growth + weight * constant_;
    sums.s[0] += weight * s_constant_ + s_log_ * weighted_log_growth;
    sums.ss[0] += weight * ss_constant_ + ss_log_ * weighted_log_growth;
  }

  /// D at unit variance, but for c.
  Lanes kernel(const Lanes& e) const { return plus_one_ * logarithm(1.0 + e.square() / excess_); }

  void draw(const Draws& draws, Block& out) const { draw_at(excess_ + 2.0, draws, out); }
  static void draw_at(const Lanes& nu, const Draws& draws, Block& out);

 private:
  Lanes exact_, expected_share_, expected_square_;
  Lanes excess_, inverse_excess_, plus_one_, twice_plus_one_;
  Lanes zz_scale_, s_share_, s_log_, ss_first_, ss_second_, ss_log_, sh_first_, sz_rest_;
  Lanes constant_, s_constant_, ss_constant_, sz_constant_;
};

}  // namespace volcast
