// The stationary distribution of a chain of two or three regimes, with or without derivatives.
#pragma once

#include "volcast/volatility/process.hpp"
#include "volcast/volatility/regimes.hpp"

namespace volcast {

/// By the Markov chain tree theorem: a regime's weight is the sum, over the spanning trees that
/// lead to it, of the product of their transition probabilities.
template <class Number>
std::array<Number, kMostRegimes> stationary_distribution(const RegimeLayout& layout,
                                                         Variables params) {
  const Index count = layout.regimes;
  const auto probability = [&](Index from, Index to) {
    Number p;
    assign(p, broadcast(to + 1 < count ? 0.0 : 1.0));
    for (Index j = 0; j + 1 < count; ++j) {
      if (to == j || to + 1 == count) {
        add_scaled(p, broadcast(to == j ? 1.0 : -1.0), params[layout.transition(from, j)]);
      }
    }
    return p;
  };
  std::array<Number, kMostRegimes> weights;
  Number total;
  assign(total, Lanes::Zero());
  for (Index k = 0; k < count; ++k) {
    const Index a = (k + 1) % count;
    const Index b = (k + 2) % count;
    if (count == 2) {
      weights[k] = probability(a, k);
    } else {
      assign(weights[k], Lanes::Zero());
      add_product(weights[k], probability(a, k), probability(b, k));
      add_product(weights[k], probability(a, b), probability(b, k));
      add_product(weights[k], probability(b, a), probability(a, k));
    }
    add_scaled(total, Lanes::Ones(), weights[k]);
  }
  Number inverse;
  assign_reciprocal(inverse, total);
  for (Index k = 0; k < count; ++k) {
    const Number weight = weights[k];
    assign(weights[k], Lanes::Zero());
    add_product(weights[k], weight, inverse);
  }
  return weights;
}

}  // namespace volcast
