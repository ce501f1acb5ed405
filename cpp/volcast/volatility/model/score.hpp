// The Student t score s = (nu + 1) e^2 / (nu - 2 + e^2) of a shock e of unit variance.
#pragma once

#include "volcast/numeric/elementary.hpp"

namespace volcast {

/// The series for E exp(x s), when e has that same t law. Then s / (nu + 1) is Beta(1/2, nu / 2),
/// so this is Kummer's 1F1(1/2, (nu + 1) / 2, (nu + 1) x). Where its terms would cancel, Kummer's
/// transformation makes them positive.
struct ScoreMoment {
  Lanes a, z, term, sum;

  ScoreMoment(const Lanes& nu, const Lanes& x) {
    const auto if_cancels = [&](const Lanes& then, const Lanes& otherwise) {
      return if_less(x, broadcast(-0.25), then, otherwise);
    };
    a = if_cancels(0.5 * nu, broadcast(0.5));
    z = (nu + 1.0) * if_cancels(-x, x);
    sum = term = exponential(if_cancels(-z, Lanes::Zero()));
  }

  /// Adds term n + 1, and returns its size, or zero once that is negligible.
  Lanes add_term(double n, const Lanes& inverse) {
    term = if_less(1e-17 * sum, term.abs(), term * ((a + n) * z * inverse), Lanes::Zero());
    sum += term;
    return term.abs();
  }
};

/// E exp(size (s - 1) + sign s sgn(-e))
[[gnu::noinline]] inline Lanes score_factor(const Lanes& nu, const Lanes& size, const Lanes& sign) {
  ScoreMoment fall(nu, size + sign), rise(nu, size - sign);
  for (Index count = 0; count < 5000; ++count) {
    const auto n = static_cast<double>(count);
    const Lanes inverse = ((0.5 * (nu + 1.0) + n) * (n + 1.0)).inverse();
    if (!((fall.add_term(n, inverse) + rise.add_term(n, inverse)).sum() > 0.0)) break;
  }
  return 0.5 * exponential(-size) * (fall.sum + rise.sum);
}

}  // namespace volcast
