// The normal law: D = log h + z^2 / h.
#pragma once

#include "volcast/volatility/distributions/law.hpp"

namespace volcast {

class Normal {
 public:
  static constexpr Index kShapes = 0;

  explicit Normal(const Lanes& exact) : twice_exact_(2.0 * exact), offset_(1.0 - 2.0 * exact) {}

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    const Lanes inverse = h.inverse();
    const Lanes weighted = weight * inverse;
    const Lanes square = z.square() * inverse;
    const Lanes twice_weighted = weighted * inverse;
    const Lanes zero = Lanes::Zero();
    return {.value = weight * square,
            .h = weighted - weighted * square,
            .hh = twice_weighted * (twice_exact_ * square + offset_),
            .z = (2.0 * z) * weighted,
            .zz = 2.0 * weighted,
            .zh = -(twice_exact_ * z) * twice_weighted,
            .s = {zero, zero},
            .sh = {zero, zero},
            .sz = {zero, zero},
            .ss = {zero, zero, zero}};
  }

  /// Box and Muller (1958)
  static void draw(const Draws& draws, Block& out) {
    for (Index t = 0; t < draws.count; ++t)
      out[t] = draws.radius_squared[t].sqrt() * draws.cosine[t];
  }

 private:
  Lanes twice_exact_, offset_;
};

}  // namespace volcast
