#include "volcast/volatility/shaped_density.hpp"

#include <numbers>

#include "volcast/numeric/jet_algebra.hpp"

namespace volcast {

ShapeFunction::ShapeFunction(Jet jet) : value(jet.value) {
  jet.extend(kMostShapes);
  std::copy_n(jet.first.begin(), s.size(), s.begin());
  std::copy_n(jet.second.begin(), ss.size(), ss.begin());
}

[[gnu::cold]] SkewedT::SkewedT(const Lanes& reciprocal_degrees, const Lanes& skew,
                               const Lanes& exact)
    : exact_(exact) {
  const Jet nu = as_jet(1.0) / as_jet({reciprocal_degrees, 0});
  const Jet lambda = as_jet({skew, 1});
  const Jet excess = nu + -2.0;
  const Jet log_c =
      log_gamma(0.5 * (nu + 1.0)) - log_gamma(0.5 * nu) - 0.5 * log(std::numbers::pi * excess);
  const Jet a = 4.0 * lambda * exp(log_c) * excess / (nu + -1.0);
  const Jet b = sqrt(3.0 * lambda * lambda - a * a + 1.0);
  shift_ = a.value;
  stretch_ = b.value;
  for (Index side = 0; side < 2; ++side) {
    const Jet width = ((side == 0 ? -1.0 : 1.0) * lambda + 1.0) * sqrt(excess);
    slope_[side] = ShapeFunction(b / width);
    intercept_[side] = ShapeFunction(a / width);
  }
  count_ = ShapeFunction(nu + 1.0);
  constant_ = ShapeFunction(-2.0 * (log(b) + log_c) + -std::log(2.0 * std::numbers::pi));
}

[[gnu::cold]] Ged::Ged(const Lanes& reciprocal_power, const Lanes& exact) : exact_(exact) {
  const Jet s = as_jet({reciprocal_power, 0});
  const Jet log_c = 0.5 * (log_gamma(s) - log_gamma(3.0 * s)) - std::numbers::ln2 * s;
  nu_ = ShapeFunction(as_jet(1.0) / s);
  offset_ = ShapeFunction(-1.0 * log_c / s);
  constant_ = ShapeFunction(2.0 * (log(s) + log_c + log_gamma(s) + std::numbers::ln2 * (s + 1.0)) +
                            -std::log(2.0 * std::numbers::pi));
}

}  // namespace volcast
