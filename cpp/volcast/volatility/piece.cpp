#include "volcast/volatility/piece.hpp"

namespace volcast {

[[gnu::flatten, gnu::noinline]] void add_strip_product(Strip& out, bool fresh, const Lanes* x,
                                                       const Lanes* y) {
  if (fresh) {
    for (Index t = 0; t < kStrip; ++t) out[t] = x[t] * y[t];
  } else {
    for (Index t = 0; t < kStrip; ++t) out[t] += x[t] * y[t];
  }
}

[[gnu::flatten]] void Piece::change_to_level(const Piece& h, const Lanes& exact) {
  const Strip& slope = h.first[kLevel];
  Strip& f_h = first[kLevel];
  Strip& f_hh = second[pair(kLevel, kLevel)];
  const auto set_curvature = [&](Index a, Index b) {
    Strip& out = second[pair(a, b)];
    const Strip& bend = h.second[pair(a, b)];
    const Lanes share = exact;
    for (Index t = 0; t < kStrip; ++t) {
      out[t] = f_hh[t] * h.first[a][t] * h.first[b][t] + share * f_h[t] * bend[t];
    }
  };
  const bool powered = contains(h.has_first, kPower);
  if (has_second != 0) {
    for_each_bit(has_first & ~bit(kLevel), [&](Index a) {
      Strip& mixed = second[pair(a, kLevel)];
      if (powered)
        add_strip_product(second[pair(a, kPower)], true, mixed.data(), h.first[kPower].data());
      add_strip_product(mixed, true, mixed.data(), slope.data());
    });
    if (powered) {
      set_curvature(kPower, kPower);
      set_curvature(kPower, kLevel);
    }
    set_curvature(kLevel, kLevel);
  }
  if (powered) add_strip_product(first[kPower], true, f_h.data(), h.first[kPower].data());
  add_strip_product(f_h, true, f_h.data(), slope.data());
  declare(has_first | h.has_first, has_second != 0);
}

}  // namespace volcast
