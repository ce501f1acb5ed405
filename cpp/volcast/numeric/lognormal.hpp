// Moments of a shifted lognormal variable.
#pragma once

#include "volcast/numeric/elementary.hpp"

namespace volcast {

/// x^y for x >= 0.
[[gnu::noinline]] inline Lanes power_of(const Lanes& x, const Lanes& y) {
  return if_less(x, broadcast(1e-300), x, raised(x, y));
}

/// E (shift + Y)^p for the lognormal Y with E Y = `mean` and E Y^p = `moment`. Whatever Y's true
/// law, that is exact at p = 1 and 2, and as either part comes to dominate.
[[gnu::noinline]] inline Lanes shifted_moment(const Lanes& shift, const Lanes& mean,
                                              const Lanes& moment, const Lanes& p) {
  constexpr std::array<std::array<double, 2>, 5> kHermite{
      {{0.4849357075154977, 0.3446423349320190},
       {1.4659890943911582, 0.1354837029802678},
       {2.4843258416389546, 0.0191115805007703},
       {3.5818234835519269, 0.0007580709343122},
       {4.8594628283323121, 0.0000043106526307}}};
  const Lanes bend = p * (p - 1.0);
  const Lanes excess = logarithm(moment / power_of(mean, p));
  const Lanes spread =
      if_less(bend.abs(), broadcast(1e-8), Lanes::Zero(), 2.0 * excess / bend).max(0.0).min(4.0);
  Lanes whole = Lanes::Zero();
  Lanes part = Lanes::Zero();
  for (const auto& [node, weight] : kHermite) {
    for (const double x : {-node, node}) {
      const Lanes y = mean * exponential(x * spread.sqrt() - 0.5 * spread);
      whole += weight * power_of(shift + y, p);
      part += weight * power_of(y, p);
    }
  }
  // A Y too skewed for the capped spread would be scaled below what the shift alone gives.
  const Lanes scaled = moment * (whole / part);
  const Lanes least = power_of(shift, p);
  return if_less(mean, 1e-6 * shift, power_of(shift + mean, p),
                 if_less(scaled, least, least, scaled));
}

}  // namespace volcast
