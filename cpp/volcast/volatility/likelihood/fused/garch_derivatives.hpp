// The GARCH(1,1) and GJR(1,1) variance with its derivatives written out by hand.
#pragma once

#include "volcast/volatility/likelihood/fused/kernels.hpp"
#include "volcast/volatility/model/first_order_garch.hpp"

namespace volcast {

/// h_t and its derivatives. The variance is linear in omega, alpha and gamma, so second
/// derivatives are zero unless they involve mu or beta.
template <bool HasMean, bool Asymmetric>
struct GarchDerivatives : FirstOrderGarch<Lanes, Asymmetric> {
  using Equation = FirstOrderGarch<Lanes, Asymmetric>;
  using Equation::beta, Equation::h, Equation::response;

  static constexpr Index kOmega = HasMean ? 1 : 0;
  static constexpr Index kAlpha = kOmega + 1;
  static constexpr Index kGamma = kAlpha + 1;
  static constexpr Index kBeta = kAlpha + (Asymmetric ? 2 : 1);
  static constexpr Index kSize = kBeta + 1;

  std::array<Lanes, kSize> slope;
  std::array<Lanes, kSize> with_beta;  // d2h / dbeta d(i), halved for i = beta
  std::array<Lanes, kBeta> with_mu;    // d2h / dmu d(i)

  void start(LaneParams params, const Taylor<1>& presample) {
    Equation::start(params.subspan(kOmega), presample.value);
    clear_derivatives();
    slope[kOmega] = Lanes::Ones();
    slope[kAlpha] = slope[kBeta] = presample.value;
    if constexpr (Asymmetric) slope[kGamma] = 0.5 * presample.value;
    if constexpr (HasMean) {
      slope[0] = this->persistence() * presample.first[0];
      with_mu[0] = this->persistence() * presample.second[0];
      with_mu[kAlpha] = with_beta[0] = presample.first[0];
      if constexpr (Asymmetric) with_mu[kGamma] = 0.5 * presample.first[0];
    }
  }

  void advance_all(const Lanes& z) {
    advance_bends(z);
    advance_slopes(z);
  }

  /// The second derivatives feed on the first, so they move on before them.
  void advance_bends(const Lanes& z) {
    unrolled<kSize>([&](auto i) { with_beta[i] = beta * with_beta[i] + slope[i]; });
    if constexpr (HasMean) {
      with_mu[0] = beta * with_mu[0] + 2.0 * response(z);
      with_mu[kAlpha] = beta * with_mu[kAlpha] - 2.0 * z;
      if constexpr (Asymmetric) with_mu[kGamma] = beta * with_mu[kGamma] - 2.0 * z.min(0.0);
    }
  }

  void advance_slopes(const Lanes& z) {
    const Lanes square = z.square();
    slope[kOmega] = beta * slope[kOmega] + 1.0;
    slope[kAlpha] = beta * slope[kAlpha] + square;
    slope[kBeta] = beta * slope[kBeta] + h;
    if constexpr (Asymmetric) slope[kGamma] = beta * slope[kGamma] + z.min(0.0).square();
    if constexpr (HasMean) slope[0] = beta * slope[0] - response(z) * (2.0 * z);
    this->observe(z);
  }

  /// Adds the Hessian of a deviance D(z, h, shapes), but for the second derivatives of h, to a
  /// packed matrix whose last rows are the shapes'.
  template <Index Shapes, class Matrix>
  void add_outer(const Partials& d, Matrix& hessian) const {
    unrolled<kSize>([&](auto column) {
      constexpr Index kJ = column;
      Lanes pull = d.hh * slope[kJ];
      if constexpr (HasMean && kJ == 0) pull -= d.zh;  // dz / dmu = -1
      unrolled<kSize - kJ>([&](auto i) { hessian[packed(kJ + i, kJ)] += pull * slope[kJ + i]; });
      unrolled<Shapes>([&](auto s) { hessian[packed(kSize + s, kJ)] += d.sh[s] * slope[kJ]; });
    });
    if constexpr (HasMean) hessian[0] += d.zz - d.zh * slope[0];
    for (Index s = 0; s < Shapes; ++s) {
      if constexpr (HasMean) hessian[packed(kSize + s, 0)] -= d.sz[s];
      for (Index r = 0; r <= s; ++r) hessian[packed(kSize + s, kSize + r)] += d.ss[packed(s, r)];
    }
  }

  /// hessian += pull * the second derivatives of h
  template <class Matrix>
  void add_bends(const Lanes& pull, Matrix& hessian) const {
    unrolled<kSize>([&](auto column) {
      constexpr Index kJ = column;
      hessian[packed(kBeta, kJ)] += (kJ == kBeta ? 2.0 : 1.0) * pull * with_beta[kJ];
      if constexpr (HasMean && kJ != kOmega && kJ != kBeta) {
        hessian[packed(kJ, 0)] += pull * with_mu[kJ];
      }
    });
  }

  void clear_derivatives() {
    slope.fill(Lanes::Zero());
    with_beta.fill(Lanes::Zero());
    with_mu.fill(Lanes::Zero());
  }
};

/// A regime of MS-GARCH. Starting at omega / (1 - persistence) adds curvature among omega, alpha
/// and gamma, which then decays as beta^t.
template <bool HasMean, bool Asymmetric>
struct LongRunStart : GarchDerivatives<HasMean, Asymmetric> {
  using Base = GarchDerivatives<HasMean, Asymmetric>;
  using Base::kOmega, Base::kAlpha, Base::kGamma, Base::kBeta, Base::slope, Base::with_beta;

  Lanes omega_alpha, alpha_alpha;

  void start(LaneParams own, bool tilts) {
    this->asymmetric = tilts;
    this->start_at_long_run(own);
    this->clear_derivatives();
    const Lanes gain = (1.0 - this->persistence()).inverse();
    slope[kOmega] = gain;
    slope[kAlpha] = slope[kBeta] = this->h * gain;
    with_beta[kOmega] = omega_alpha = gain.square();
    with_beta[kAlpha] = alpha_alpha = 2.0 * this->h * gain.square();
    with_beta[kBeta] = 0.5 * alpha_alpha;
    if constexpr (Asymmetric) {
      slope[kGamma] = 0.5 * slope[kAlpha];
      with_beta[kGamma] = 0.5 * alpha_alpha;
    }
  }

  void advance_all_bends(const Lanes& z) {
    omega_alpha *= this->beta;
    alpha_alpha *= this->beta;
    this->advance_bends(z);
  }

  [[gnu::flatten]] void advance(const Lanes& z) {
    advance_all_bends(z);
    this->advance_slopes(z);
  }

  template <class Matrix>
  void add_all_bends(const Lanes& pull, Matrix& hessian) const {
    this->add_bends(pull, hessian);
    hessian[packed(kAlpha, kOmega)] += pull * omega_alpha;
    hessian[packed(kAlpha, kAlpha)] += pull * alpha_alpha;
    if constexpr (Asymmetric) {
      hessian[packed(kGamma, kOmega)] += 0.5 * pull * omega_alpha;
      hessian[packed(kGamma, kAlpha)] += 0.5 * pull * alpha_alpha;
      hessian[packed(kGamma, kGamma)] += 0.25 * pull * alpha_alpha;
    }
  }
};

}  // namespace volcast
