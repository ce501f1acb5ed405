// The Student t score s = (nu + 1) e^2 / (nu - 2 + e^2) of a shock e of unit variance.
#pragma once

#include "volcast/numeric/elementary.hpp"

namespace volcast {

/// E exp(x s), when e has that same t law. Then s / (nu + 1) is Beta(1/2, nu / 2), so this is
/// Kummer's 1F1(1/2, (nu + 1) / 2, (nu + 1) x). Where its terms would cancel, Kummer's
/// transformation makes them positive.
[[gnu::noinline]] inline Lanes score_moment(const Lanes& nu, const Lanes& x) {
  const auto if_cancels = [&](const Lanes& then, const Lanes& otherwise) {
    return if_less(x, broadcast(-0.25), then, otherwise);
  };
  const Lanes b = 0.5 * (nu + 1.0);
  const Lanes a = if_cancels(b - 0.5, broadcast(0.5));
  const Lanes z = (nu + 1.0) * if_cancels(-x, x);
  Lanes term = exponential(if_cancels(-z, Lanes::Zero()));
  Lanes sum = term;
  for (Index n = 0; n < 5000 && term.abs().sum() > 0.0; ++n) {
    const auto count = static_cast<double>(n);
    sum += term *= (a + count) * z / ((b + count) * (count + 1.0));
    term = if_less(1e-17 * sum, term.abs(), term, Lanes::Zero());
  }
  return sum;
}

/// E exp(size (s - 1) + sign s sgn(-e))
inline Lanes score_factor(const Lanes& nu, const Lanes& size, const Lanes& sign) {
  return 0.5 * exponential(-size) * (score_moment(nu, size + sign) + score_moment(nu, size - sign));
}

}  // namespace volcast
