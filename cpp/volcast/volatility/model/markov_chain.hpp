// The stationary distribution of a chain of two or three regimes.
#pragma once

#include "volcast/volatility/model/regimes.hpp"

namespace volcast {

/// By the Markov chain tree theorem: a regime's weight is the sum, over the spanning trees that
/// lead to it, of the product of their transition probabilities. `at(i)` gives parameter i.
template <class Number, class At>
std::array<Number, kMostRegimes> stationary_distribution(const RegimeParameters& chain, At at) {
  const Index count = chain.regimes;
  const auto p = [&](Index from, Index to) { return chain.probability<Number>(from, to, at); };
  std::array<Number, kMostRegimes> weights{};
  Number total{};
  for (Index k = 0; k < count; ++k) {
    const Index a = (k + 1) % count;
    const Index b = (k + 2) % count;
    weights[k] = count == 2 ? p(a, k) : (p(a, k) + p(a, b)) * p(b, k) + p(b, a) * p(a, k);
    total = total + weights[k];
  }
  for (Number& weight : weights) weight = weight / total;
  return weights;
}

}  // namespace volcast
