// What equations in the logarithm of the variance share.
#pragma once

#include "volcast/volatility/distributions/error_law.hpp"

namespace volcast {

inline constexpr double kMeanSize = 0.7978845608028654;  // E|e| for a normal, sqrt(2 / pi)

/// A shock that lowers the variance makes the next e larger, and that can run away. So log h stays
/// near its start.
template <class Number>
Number within_range(const Number& log_variance, const Number& start) {
  constexpr double kWidest = 50.0;
  return log_variance.max(start - kWidest).min(start + kWidest);
}

/// If log h is linear in functions of the shocks, then E h is its value without the unknown ones,
/// times a factor for each of them.
template <class Number>
struct LogForecast {
  Number convexity = Number::Ones();  ///< the product of those factors
  Lanes truncation_gain = Lanes::Ones();

  /// One more shock adds `response(e)` to log h. One beyond `largest` counts as that.
  [[gnu::noinline]] void allow_for(ErrorLaw& errors, double largest, auto response) {
    Lanes mean = Lanes::Zero();
    std::array<Lanes, 2> beyond{Lanes::Zero(), Lanes::Zero()};  // probability, and part of the mean
    for (const auto& [weight, point] : errors.quadrature()) {
      const double e = std::clamp(point, -largest, largest);
      const Lanes part = weight * exponential(response(e));
      mean += part;
      if (e != point) beyond = {beyond[0] + weight, beyond[1] + part};
    }
    convexity *= mean;
    truncation_gain *= mean * (1.0 - beyond[0]) / (mean - beyond[1]);
  }

  void stop_forecasting() { *this = {}; }
};

}  // namespace volcast
