#include "volcast/volatility/distributions/student_t.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace volcast {

StudentT::StudentT(const Lanes& reciprocal_degrees, const Lanes& exact) : exact_(exact) {
  const Lanes nu = reciprocal_degrees.inverse();
  excess_ = nu - 2.0;
  inverse_excess_ = excess_.inverse();
  plus_one_ = nu + 1.0;
  twice_plus_one_ = 2.0 * plus_one_;
  expected_share_ = (1.0 - exact) / plus_one_;
  expected_square_ = 3.0 * expected_share_ / (nu + 3.0);

  // By the chain rule D_s = -nu^2 D_nu and D_ss = nu^4 D_nunu + 2 nu^3 D_nu, and E[D_nu] = 0.
  const Lanes ratio = plus_one_ * inverse_excess_;
  const Lanes square = nu.square();
  const Lanes fourth = square.square();
  zz_scale_ = 2.0 * ratio;
  s_share_ = square * ratio;
  s_log_ = -square;
  ss_log_ = 2.0 * nu * square * exact;
  ss_first_ = 2.0 * fourth * inverse_excess_ * (ratio - 1.0) - ss_log_ * ratio;
  ss_second_ = -fourth * inverse_excess_ * ratio;
  sh_first_ = square - s_share_;
  sz_rest_ = square * inverse_excess_;
  sz_constant_ = -exact * square / plus_one_;

  // c = 2 log Gamma(nu / 2) - 2 log Gamma((nu + 1) / 2) + log((nu - 2) / 2)
  using Eigen::numext::digamma, Eigen::numext::lgamma, Eigen::numext::zeta;
  for (Index lane = 0; lane < kLanes; ++lane) {
    const double low = 0.5 * nu[lane];
    const double high = low + 0.5;
    const double inverse = inverse_excess_[lane];
    const double slope = digamma(low) - digamma(high) + inverse;
    const double curvature = 0.5 * (zeta(2.0, low) - zeta(2.0, high)) - inverse * inverse;
    constant_[lane] = 2.0 * (lgamma(low) - lgamma(high)) + std::log(low - 1.0);
    s_constant_[lane] = -square[lane] * slope;
    ss_constant_[lane] = fourth[lane] * curvature + ss_log_[lane] * slope;
  }
}

/// Bailey's (1994) squared radius is (nu - 2) (U^(-2 / nu) - 1).
[[gnu::flatten]] void StudentT::draw_at(const Lanes& nu, const Draws& draws, Block& out) {
  for (Index t = 0; t < draws.count; ++t) {
    const Lanes growth = exponential(draws.radius_squared[t] / nu);
    out[t] = ((nu - 2.0) * (growth - 1.0)).sqrt() * draws.cosine[t];
  }
}

}  // namespace volcast
