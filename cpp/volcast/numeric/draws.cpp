#include "volcast/numeric/draws.hpp"

#include <numbers>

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
  std::array<std::uint32_t, kWordsPerCounter * kBlock> words{};
  for (Index lane = 0; lane < kLanes; ++lane) {
    random_words(stream.for_replicate(stream.replicate + lane), first_step,
                 std::span(words).first(kWordsPerCounter * steps));
    for (Index t = 0; t < steps; ++t) {
      const std::uint32_t* word = &words[kWordsPerCounter * t];
      radius_squared[t][lane] = to_uniform(word[0], word[1]);
      cosine[t][lane] = to_uniform(word[2]);
      uniform[t][lane] = to_uniform(word[3]);
    }
  }
  for (Index t = 0; t < steps; ++t) {
    radius_squared[t] = -2.0 * radius_squared[t].log();
    cosine[t] = sine(std::numbers::pi * (0.5 - cosine[t]));
  }
}

}  // namespace volcast
