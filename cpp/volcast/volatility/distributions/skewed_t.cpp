#include "volcast/volatility/distributions/skewed_t.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace volcast {

[[gnu::cold]] SkewedT::SkewedT(const Lanes& reciprocal_degrees, const Lanes& skew,
                               const Lanes& exact)
    : exact_(exact), nu_(reciprocal_degrees.inverse()), skew_(skew) {
  const auto root = [](const ShapeFunction& x) { return exponential(0.5 * logarithm(x)); };
  const ShapeFunction nu = 1.0 / ShapeFunction(reciprocal_degrees, 0);
  const ShapeFunction lambda(skew, 1);
  const ShapeFunction excess = nu - 2.0;
  const ShapeFunction log_c = log_gamma(0.5 * (nu + 1.0)) - log_gamma(0.5 * nu) -
                              0.5 * logarithm(std::numbers::pi * excess);
  const ShapeFunction a = 4.0 * lambda * exponential(log_c) * excess / (nu - 1.0);
  const ShapeFunction b = root(3.0 * lambda * lambda - a * a + 1.0);
  shift_ = a.value;
  stretch_ = b.value;
  for (Index side = 0; side < 2; ++side) {
    const ShapeFunction width = ((side == 0 ? -1.0 : 1.0) * lambda + 1.0) * root(excess);
    slope_[side] = b / width;
    intercept_[side] = a / width;
  }
  count_ = nu + 1.0;
  constant_ = -2.0 * (logarithm(b) + log_c) - std::log(2.0 * std::numbers::pi);
}

/// From the partial moments of a unit t up to x, on the side where the tail is heavy.
double SkewedT::fall_share(double nu, double skew) {
  using Eigen::numext::betainc, Eigen::numext::lgamma;
  const double excess = nu - 2.0;
  const double peak =
      std::exp(lgamma(0.5 * (nu + 1.0)) - lgamma(0.5 * nu)) / std::sqrt(std::numbers::pi * excess);
  const double a = -4.0 * std::abs(skew) * peak * excess / (nu - 1.0);
  const double stretch = 1.0 + std::abs(skew);
  const double x = a / stretch;
  const double closeness = excess / (excess + x * x);
  const double mass = 0.5 * betainc(0.5 * nu, 0.5, closeness);
  const double first = -peak * excess / (nu - 1.0) * std::pow(closeness, 0.5 * (nu - 1.0));
  const double second = mass + x * first * (nu - 1.0) / excess;
  const double heavy = std::pow(stretch, 3) * (second - 2.0 * x * first + x * x * mass) /
                       (1.0 + 3.0 * skew * skew - a * a);
  return skew < 0.0 ? heavy : 1.0 - heavy;
}

/// A t draw on the light side crosses to the heavy side with probability |skew|, by the low digits
/// of the uniform. Each side is then stretched.
[[gnu::flatten]] void SkewedT::draw(const Draws& draws, Block& out) const {
  StudentT::draw_at(nu_, draws, out);
  for (Index t = 0; t < draws.count; ++t) {
    const Lanes digits = 1024.0 * draws.uniform[t];
    const Lanes crossed = if_less(digits - digits.floor(), skew_.abs(), -out[t], out[t]);
    const Lanes x = if_less(out[t] * skew_, Lanes::Zero(), crossed, out[t]);
    out[t] = (x + skew_ * x.abs() - shift_) / stretch_;
  }
}

}  // namespace volcast
