#include "volcast/volatility/distributions/ged.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace volcast {
namespace {

constexpr Index kQuantileTerms = 32;
constexpr double kLargestNormalRoot = 2.95;  // a draw is below sqrt(-2 log 2^-53) = 8.6 = 2.93^2

/// The GED's quantile at the probability that a normal has at n > 0. (|e| / c)^nu / 2 is a gamma.
double ged_quantile(double nu, double n) {
  using Eigen::numext::lgamma;
  const double tails = std::erfc(n / std::numbers::sqrt2);
  const double unit = std::exp(0.5 * (lgamma(1.0 / nu) - lgamma(3.0 / nu)));
  double low = 0.0;
  double high = 32.0;
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = 0.5 * (low + high);
    (Eigen::numext::igammac(1.0 / nu, std::pow(middle / unit, nu)) > tails ? low : high) = middle;
  }
  return low;
}

/// The Chebyshev series of ged_quantile(n) / n in sqrt(n), in which it is smooth at zero too.
std::vector<Lanes> ged_quantile_series(const Lanes& nu) {
  std::vector<Lanes> series(kQuantileTerms, Lanes::Zero());
  for (Index node = 0; node < kQuantileTerms; ++node) {
    const double angle = std::numbers::pi * (node + 0.5) / kQuantileTerms;
    const double n = std::pow(0.5 * kLargestNormalRoot * (1.0 + std::cos(angle)), 2);
    Lanes ratio;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const bool repeated = lane > 0 && nu[lane] == nu[lane - 1];
      ratio[lane] = repeated ? ratio[lane - 1] : ged_quantile(nu[lane], n) / n;
    }
    for (Index k = 0; k < kQuantileTerms; ++k) {
      series[k] += ratio * ((k == 0 ? 1.0 : 2.0) * std::cos(k * angle) / kQuantileTerms);
    }
  }
  return series;
}

}  // namespace

[[gnu::cold]] Ged::Ged(const Lanes& reciprocal_power, const Lanes& exact) : exact_(exact) {
  using std::numbers::ln2;
  const ShapeFunction s(reciprocal_power, 0);
  const ShapeFunction log_c = 0.5 * (log_gamma(s) - log_gamma(3.0 * s)) - ln2 * s;
  nu_ = 1.0 / s;
  offset_ = -1.0 * log_c / s;
  constant_ = 2.0 * (logarithm(s) + log_c + log_gamma(s) + ln2 * (s + 1.0)) -
              std::log(2.0 * std::numbers::pi);
}

/// Each normal draw moves to the quantile of the same probability.
void Ged::draw(const Draws& draws, Block& out) const {
  Normal::draw(draws, out);
  if (quantile_series_.empty()) quantile_series_ = ged_quantile_series(nu_.value);
  for (Index t = 0; t < draws.count; ++t) {
    const Lanes x = out[t].abs().sqrt() * (2.0 / kLargestNormalRoot) - 1.0;
    Lanes sum = Lanes::Zero();  // Clenshaw's recurrence
    Lanes previous = Lanes::Zero();
    for (Index k = kQuantileTerms - 1; k > 0; --k) {
      const Lanes next = 2.0 * x * sum + (quantile_series_[k] - previous);
      previous = sum;
      sum = next;
    }
    out[t] *= x * sum + quantile_series_[0] - previous;
  }
}

}  // namespace volcast
