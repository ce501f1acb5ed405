#include "volcast/numeric/draws.hpp"

#include <numbers>

#include "volcast/numeric/elementary.hpp"
#include "volcast/numeric/philox.hpp"

namespace volcast {
namespace {

/// Taylor series of sin x, exact to rounding for |x| <= pi / 2. Eigen 3.4 has no vector sine.
Lanes sine(const Lanes& x) {
  const Lanes square = x.square();
  Lanes series = Lanes::Ones();
#pragma GCC unroll 10
  for (int n = 20; n >= 2; n -= 2) series = 1.0 - (square * (1.0 / (n * (n + 1)))) * series;
  return x * series;
}

}  // namespace

[[gnu::flatten]] void Draws::fill(const Stream& stream, Index first_step, Index steps) {
  count = steps;
  const Stream fixed = stream;
  for (Index lane = 0; lane < kLanes; lane += kWords) {
    const Words replicates = counted_words(fixed.replicate + lane, 1);
    for (Index t = 0; t < steps; ++t) {
      const auto x = philox(fixed, counted_words(first_step + t, 0), replicates);
      put_fraction((x[0] << 20U) | (x[1] >> 12U), &radius_squared[t][lane]);
      put_fraction(x[2] << 20U, &cosine[t][lane]);
      put_fraction(x[3] << 20U, &uniform[t][lane]);
    }
  }
  for (Index t = 0; t < steps; ++t) {
    radius_squared[t] = -2.0 * logarithm(radius_squared[t] - (1.0 - 0x1p-53));
    cosine[t] = sine(std::numbers::pi * ((1.5 - 0x1p-33) - cosine[t]));
    uniform[t] -= 1.0 - 0x1p-33;
  }
}

}  // namespace volcast
