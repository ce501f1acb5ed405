#include "volcast/numeric/fractional_sum.hpp"

#include <cmath>
#include <numbers>

namespace volcast {
namespace {

Lanes derivative(const std::vector<Lanes>& values, Index count, Index position) {
  return position < count ? values[position] : broadcast(0.0);
}

Lanes slope_of(const Jet& x, Index i) { return derivative(x.first, x.extent, i); }
Lanes bend_of(const Jet& x, Index i) { return derivative(x.second, packed(x.extent, 0), i); }

}  // namespace

FractionalSum::FractionalSum(Index truncation) {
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
}

[[gnu::flatten]] void FractionalSum::set_weights(const Variable& d) {
  using std::numbers::pi;
  d_ = d;
  Lanes sine;
  Lanes cosine;
  for (Index lane = 0; lane < kLanes; ++lane) {
    sine[lane] = std::sin(pi * d.value[lane]) / pi;
    cosine[lane] = std::cos(pi * d.value[lane]);
  }
  for (Index j = 0; j < std::ssize(nodes_); ++j) {
    const double g = nodes_[j].log_base;
    const Lanes power = nodes_[j].scale * (g * d.value).exp();
    weights_[j] = {power * sine, power * (cosine + g * sine),
                   power * (2.0 * g * cosine + (g * g - pi * pi) * sine)};
  }
}

void FractionalSum::fill_row(Index row, const Lanes& level) {
  sums_.resize((row + 1) * nodes_.size());
  for (Index j = 0; j < std::ssize(nodes_); ++j) {
    sums_[row * nodes_.size() + j] = nodes_[j].series * level;
  }
}

void FractionalSum::start(const Variable& d, const Lanes& level, Index /*inputs*/) {
  set_weights(d);
  fill_row(0, level);
}

void FractionalSum::start(const Variable& d, const Jet& level, Index inputs) {
  start(d, level.value, inputs);
  inputs_ = inputs;
  for (Index i = 0; i < inputs; ++i) fill_row(1 + i, slope_of(level, i));
  for (Index i = 0; i < packed(inputs, 0); ++i) fill_row(1 + inputs + i, bend_of(level, i));
}

template <Index Count>
FractionalSum::Orders FractionalSum::advance_row(Index row, const Lanes& entering,
                                                 const Lanes& leaving) {
  const Index size = std::ssize(nodes_);
  const Node* const nodes = nodes_.data();
  const Orders* const weights = weights_.data();
  Lanes* const sums = &sums_[row * size];
  const Lanes in = entering;
  const Lanes out = leaving;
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
  return totals[0];
}

[[gnu::flatten]] void FractionalSum::step(const Lanes& first, const Lanes& second,
                                          const Lanes& dropped, Lanes& out) {
  out = advance_row<1>(0, second, dropped)[0] + d_.value * first;
}

[[gnu::flatten]] void FractionalSum::step(const Jet& first, const Jet& second, const Jet& dropped,
                                          Jet& out) {
  const Index d = d_.index;
  const Orders value = advance_row<3>(0, second.value, dropped.value);
  assign(out, value[0]);
  out.extend(d + 1);
  out.first[d] = value[1];
  out.second[packed(d, d)] = value[2];
  for (Index i = 0; i < inputs_; ++i) {
    const Orders slope = advance_row<2>(1 + i, slope_of(second, i), slope_of(dropped, i));
    out.first[i] = slope[0];
    out.second[packed(d, i)] = slope[1];
  }
  for (Index i = 0; i < packed(inputs_, 0); ++i) {
    out.second[i] = advance_row<1>(1 + inputs_ + i, bend_of(second, i), bend_of(dropped, i))[0];
  }
  add_product(out, d_, first);
}

}  // namespace volcast
