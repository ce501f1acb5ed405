// A function of one step's residual and variance, over a strip of steps, with those of its partial
// derivatives that are not zero.
#pragma once

#include <bit>

#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// What a piece can depend on. The level is the variable in which the variance recursion is
/// written: h, log h or a power of h. The rest are parameters.
enum Argument : std::uint8_t {
  kResidual,
  kLevel,
  kTilt,
  kPower,
  kShape,
  kArgumentCount = kShape + 2
};

struct Steps {
  Strip residual, variance, level, weight;
};

template <class Body>
void for_each_bit(Mask mask, Body body) {
  for (; mask != 0; mask &= mask - 1) body(static_cast<Index>(std::countr_zero(mask)));
}

struct Piece {
  Strip value;
  std::array<Strip, kArgumentCount> first;
  std::array<Strip, packed(kArgumentCount, 0)> second;
  Mask has_first = 0;
  Mask has_second = 0;

  static constexpr Index pair(Index a, Index b) { return a < b ? packed(b, a) : packed(a, b); }

  /// It depends on these arguments, and has every second derivative among them or none.
  void declare(Mask arguments, bool curved) {
    has_first = arguments;
    has_second = 0;
    for_each_bit(curved ? arguments : 0, [&](Index a) {
      has_second |= (arguments & (bit(a + 1) - 1)) << static_cast<Mask>(packed(a, 0));
    });
  }

  /// Calls `body(a, b, derivative)` for each second derivative, with b <= a.
  template <class Body>
  void for_each_second(Body body) const {
    for (Index a = 0; a < kArgumentCount; ++a) {
      const Mask row = has_second >> static_cast<Mask>(packed(a, 0)) & (bit(a + 1) - 1);
      for_each_bit(row, [&](Index b) { body(a, b, second[packed(a, b)]); });
    }
  }

  /// Turns derivatives in h into those in the level and the power, given h as a function of them.
  /// The second derivatives of h count `exact` times.
  void change_to_level(const Piece& h, const Lanes& exact);
};

/// out = x y, or out += x y if it holds something already.
void add_strip_product(Strip& out, bool fresh, const Lanes* x, const Lanes* y);

}  // namespace volcast
