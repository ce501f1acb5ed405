#include "volcast/numeric/fractional_sum.hpp"

#include <cmath>
#include <numbers>

namespace volcast {

FractionalSum::FractionalSum(Index truncation, Index rows) {
  // log s = v - exp(v0 - v) squeezes together the rates that are slower than 1 / M.
  constexpr double kStep = 0.28;
  const auto terms = static_cast<double>(truncation - 1);
  const double origin = -std::log(static_cast<double>(truncation));
  for (Index i = -12; origin + kStep * i < 3.6; ++i) {
    const double squeeze = std::exp(-kStep * i);
    const double s = std::exp(origin + kStep * i - squeeze);
    nodes_.push_back({.ratio = std::exp(-s),
                      .last_power = std::exp(-s * terms),
                      .series = std::expm1(-s * terms) / std::expm1(-s),
                      .scale = kStep * (1.0 + squeeze) * s * std::exp(-2.0 * s),
                      .log_base = std::log(std::expm1(s))});
  }
  weights_.resize(nodes_.size());
  sums_.resize(rows * nodes_.size());
}

[[gnu::flatten]] void FractionalSum::set_fraction(const Lanes& d) {
  using std::numbers::pi;
  d_ = d;
  Lanes sine;
  Lanes cosine;
  for (Index lane = 0; lane < kLanes; ++lane) {
    sine[lane] = std::sin(pi * d[lane]) / pi;
    cosine[lane] = std::cos(pi * d[lane]);
  }
  for (Index j = 0; j < std::ssize(nodes_); ++j) {
    const double g = nodes_[j].log_base;
    const Lanes power = nodes_[j].scale * (g * d).exp();
    weights_[j] = {power * sine, power * (cosine + g * sine),
                   power * (2.0 * g * cosine + (g * g - pi * pi) * sine)};
  }
}

void FractionalSum::fill(Index row, const Lanes& level) {
  for (Index j = 0; j < std::ssize(nodes_); ++j) {
    sums_[row * nodes_.size() + j] = nodes_[j].series * level;
  }
}

template <Index Count>
[[gnu::flatten, gnu::noinline]] FractionalSum::Orders FractionalSum::step(Index row,
                                                                          const Lanes& first,
                                                                          const Lanes& second,
                                                                          const Lanes& dropped) {
  const Index size = std::ssize(nodes_);
  const Node* const nodes = nodes_.data();
  const Orders* const weights = weights_.data();
  Lanes* const sums = &sums_[row * size];
  const Lanes in = second;
  const Lanes out = dropped;
  std::array<Orders, 2> totals;  // two chains hide the latency of addition
  for (Orders& chain : totals) chain.fill(Lanes::Zero());
  const auto advance = [&](Index j, Orders& chain) {
    const Lanes sum = nodes[j].ratio * sums[j] + (in - nodes[j].last_power * out);
    sums[j] = sum;
    for (Index order = 0; order < Count; ++order) chain[order] += weights[j][order] * sum;
  };
  for (Index j = 0; j + 1 < size; j += 2) {
    advance(j, totals[0]);
    advance(j + 1, totals[1]);
  }
  if (size % 2 == 1) advance(size - 1, totals[0]);
  for (Index order = 0; order < Count; ++order) totals[0][order] += totals[1][order];
  totals[0][0] += d_ * first;
  totals[0][1] += first;
  return totals[0];
}

template FractionalSum::Orders FractionalSum::step<1>(Index, const Lanes&, const Lanes&,
                                                      const Lanes&);
template FractionalSum::Orders FractionalSum::step<2>(Index, const Lanes&, const Lanes&,
                                                      const Lanes&);
template FractionalSum::Orders FractionalSum::step<3>(Index, const Lanes&, const Lanes&,
                                                      const Lanes&);

}  // namespace volcast
