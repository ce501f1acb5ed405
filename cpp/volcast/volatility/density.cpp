#include "volcast/volatility/density.hpp"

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

Density::Density(Distribution distribution, Variables params, const Lanes& exact)
    : exact_(exact), normal_(exact) {
  if (distribution != Distribution::t) return;
  student_.emplace(params.back().value, exact);
  shape_index_ = params.back().index;
}

[[gnu::flatten]] void Density::add_deviance(Jet& total, const Jet& z, const Jet& h,
                                            const Lanes& weight) const {
  const Partials d = partials(z.value, h.value, weight);
  if (student_) {
    total.extend(shape_index_ + 1);
    total.first[shape_index_] += d.s[0];
    total.second[packed(shape_index_, shape_index_)] += d.ss[0];
    add_cross_curvature(total, d.sh[0], shape_index_, h);
    add_cross_curvature(total, d.sz[0], shape_index_, z);
  }
  total.value += d.value;
  add_chain(total, h, d.h, d.hh, exact_ * d.h);
  add_chain(total, z, d.z, d.zz, exact_ * d.z);
  add_cross_curvature(total, d.zh, z, h);
}

[[gnu::flatten]] void make_shocks(Distribution distribution, Variables params, const Draws& draws,
                                  Shocks& shocks) {
  shocks.count = draws.count;
  for (Index t = 0; t < draws.count; ++t) {
    // Box and Muller's radius, and for t Bailey's (1994): (nu - 2) (U^(-2 / nu) - 1).
    Lanes radius_squared = draws.radius_squared[t];
    if (distribution == Distribution::t) {
      const Lanes& nu = params.back().value;
      radius_squared = (nu - 2.0) * ((radius_squared / nu).exp() - 1.0);
    }
    shocks.innovation[t] = radius_squared.sqrt() * draws.cosine[t];
    shocks.uniform[t] = draws.uniform[t];
  }
}

void resample_shocks(const Model& model, Series pool, const Stream& stream, Index first_step,
                     Index steps, Shocks& shocks) {
  shocks.count = steps;
  const Index per_step = model.regimes() > 1 ? 2 : 1;
  std::array<std::uint32_t, 2 * kBlock> words{};
  for (Index lane = 0; lane < kLanes; ++lane) {
    random_words(
        stream.for_replicate(stream.replicate + lane), first_step * per_step / kWordsPerCounter,
        std::span(words).first(
            per_step > 1 ? 2 * kBlock : ceil_div(steps, kWordsPerCounter) * kWordsPerCounter));
    for (Index t = 0; t < steps; ++t) {
      shocks.innovation[t][lane] = pool[to_index(words[t], std::ssize(pool))];
    }
    for (Index t = 0; per_step > 1 && t < steps; ++t) {
      shocks.uniform[t][lane] = to_uniform(words[kBlock + t]);
    }
  }
}

}  // namespace volcast
