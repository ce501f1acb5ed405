// Nelson's (1991) generalised error distribution: K = |e / c|^nu + C = exp(nu log|e| + B) + C. The
// shape is 1 / nu.
#pragma once

#include "volcast/volatility/distributions/normal.hpp"

namespace volcast {

class Ged {
 public:
  static constexpr Index kShapes = 1;
  static constexpr double kStart = 1 / 1.4;
  static void add_shapes(ParameterSpace& space) { space.add_tail_shape(1, 1.01, 50.0); }

  Ged(const Lanes& reciprocal_power, const Lanes& exact);

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    const Lanes root = h.rsqrt();
    const Lanes raw = z * root;
    const Lanes e = if_less(raw.abs(), broadcast(1e-20), broadcast(1e-20), raw);
    const Lanes log_size = logarithm(e.abs());
    const Lanes power = exponential(nu_.value * log_size + offset_.value);
    const Lanes inverse = e.inverse();
    const Lanes log_slope = nu_.first[0] * log_size + offset_.first[0];

    ErrorKernel k;
    k.value = power + constant_.value;
    k.e = nu_.value * power * inverse;
    k.ee = (nu_.value - 1.0) * k.e * inverse;
    k.s[0] = power * log_slope + constant_.first[0];
    k.se[0] = power * inverse * (nu_.value * log_slope + nu_.first[0]);
    k.ss[0] = power * (log_slope.square() + nu_.second[0] * log_size + offset_.second[0]) +
              constant_.second[0];
    return k.to_partials<1>(e, root, weight, exact_);
  }

  void draw(const Draws& draws, Block& out) const;

 private:
  Lanes exact_;
  ShapeFunction nu_, offset_, constant_;
  mutable std::vector<Lanes> quantile_series_;  // made at the first draw
};

}  // namespace volcast
