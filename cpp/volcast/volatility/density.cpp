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

Density::Density(const Specification& specification, Variables params, const Lanes& exact)
    : exact_(exact),
      normal_(exact),
      shapes_(specification.shape_size()),
      first_shape_(std::ssize(params) - shapes_) {
  if (shapes_ == 0) return;
  const Lanes& reciprocal_nu = params[first_shape_].value;
  if (specification.distribution == Distribution::t) student_.emplace(reciprocal_nu, exact);
  if (specification.distribution == Distribution::ged) ged_.emplace(reciprocal_nu, exact);
  if (shapes_ == 2) skewed_.emplace(reciprocal_nu, params.back().value, exact);
}

[[gnu::flatten, gnu::noinline]] Partials Density::shaped_partials(const Lanes& z, const Lanes& h,
                                                                  const Lanes& weight) const {
  if (skewed_) return skewed_->partials(z, h, weight);
  return ged_ ? ged_->partials(z, h, weight) : normal_.partials(z, h, weight);
}

[[gnu::flatten]] void Density::add_deviance(Jet& total, const Jet& z, const Jet& h,
                                            const Lanes& weight) const {
  const Partials d = partials(z.value, h.value, weight);
  for (Index s = 0; s < shapes_; ++s) {
    const Index index = first_shape_ + s;
    total.extend(index + 1);
    total.first[index] += d.s[s];
    for (Index r = 0; r <= s; ++r)
      total.second[packed(index, first_shape_ + r)] += d.ss[packed(s, r)];
    add_cross_curvature(total, d.sh[s], index, h);
    add_cross_curvature(total, d.sz[s], index, z);
  }
  total.value += d.value;
  add_chain(total, h, d.h, d.hh, exact_ * d.h);
  add_chain(total, z, d.z, d.zz, exact_ * d.z);
  add_cross_curvature(total, d.zh, z, h);
}

namespace {

template <Index Shapes, bool InFull, class Law>
[[gnu::flatten, gnu::noinline]] void fill_deviance(const Law& law, const Steps& steps, Piece& out) {
  constexpr Mask kArguments =
      bit(kResidual) | bit(kLevel) | (InFull ? bit(kShape + Shapes) - bit(kShape) : 0);
  out.declare(kArguments, InFull);
  for (Index t = 0; t < kStrip; ++t) {
    const Partials d = law.partials(steps.residual[t], steps.variance[t], steps.weight[t]);
    out.first[kResidual][t] = d.z;
    out.first[kLevel][t] = d.h;
    if constexpr (InFull) {
      out.value[t] = d.value;
      out.second[packed(kResidual, kResidual)][t] = d.zz;
      out.second[packed(kLevel, kResidual)][t] = d.zh;
      out.second[packed(kLevel, kLevel)][t] = d.hh;
      for (Index s = 0; s < Shapes; ++s) {
        out.first[kShape + s][t] = d.s[s];
        out.second[packed(kShape + s, kResidual)][t] = d.sz[s];
        out.second[packed(kShape + s, kLevel)][t] = d.sh[s];
        for (Index r = 0; r <= s; ++r)
          out.second[packed(kShape + s, kShape + r)][t] = d.ss[packed(s, r)];
      }
    }
  }
}

template <Index Shapes, class Law>
void fill_deviance(const Law& law, const Steps& steps, bool in_full, Piece& out) {
  in_full ? fill_deviance<Shapes, true>(law, steps, out)
          : fill_deviance<Shapes, false>(law, steps, out);
}

}  // namespace

void Density::differentiate(const Steps& steps, bool in_full, Piece& out) const {
  if (shapes_ == 0) fill_deviance<0>(normal_, steps, in_full, out);
  if (student_) fill_deviance<1>(*student_, steps, in_full, out);
  if (ged_) fill_deviance<1>(*ged_, steps, in_full, out);
  if (skewed_) fill_deviance<2>(*skewed_, steps, in_full, out);
}

}  // namespace volcast
