// Error distributions of unit variance, as deviances: D = -2 log f(z | h) - log(2 pi).
#pragma once

#include <optional>

#include "volcast/volatility/piece.hpp"
#include "volcast/volatility/shaped_density.hpp"

namespace volcast {

/// D = log h + z^2 / h
class Normal {
 public:
  /// In lanes where `exact` is 0, not 1, second derivatives are replaced by their expectations.
  explicit Normal(const Lanes& exact) : twice_exact_(2.0 * exact), offset_(1.0 - 2.0 * exact) {}

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    const Lanes inverse = h.inverse();
    const Lanes weighted = weight * inverse;
    const Lanes square = z.square() * inverse;
    const Lanes twice_weighted = weighted * inverse;
    const Lanes zero = Lanes::Zero();
    return {.value = weight * square,
            .h = weighted - weighted * square,
            .hh = twice_weighted * (twice_exact_ * square + offset_),
            .z = (2.0 * z) * weighted,
            .zz = 2.0 * weighted,
            .zh = -(twice_exact_ * z) * twice_weighted,
            .s = {zero, zero},
            .sh = {zero, zero},
            .sz = {zero, zero},
            .ss = {zero, zero, zero}};
  }

 private:
  Lanes twice_exact_, offset_;
};

/// D = log h + (nu + 1) log(growth) + c(nu), growth = 1 + z^2 / ((nu - 2) h), with s = 1 / nu.
///
/// The derivatives are polynomials in share = 1 - 1 / growth, which is Beta(1/2, nu/2).
class StudentT {
 public:
  StudentT(const Lanes& reciprocal_degrees, const Lanes& exact);

  /// Leaves out the terms in log(growth) and c, which `complete` adds for any number of steps.
  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight, Lanes& growth) const {
    const Lanes spread = excess_ * h + z.square();
    const Lanes both = (h * spread).inverse();  // one division serves for two
    const Lanes inverse = both * spread;
    const Lanes over_spread = both * h;
    const Lanes share = z.square() * over_spread;
    const Lanes weighted = weight * inverse;
    const Lanes exact_share = exact_ * share;
    const Lanes first = exact_share + expected_share_;
    const Lanes second = exact_share * share + expected_square_;
    const Lanes d_z = (twice_plus_one_ * z) * (weight * over_spread);
    const Lanes exact_rest = exact_ - exact_share;
    const Lanes zero = Lanes::Zero();
    growth = spread * inverse * inverse_excess_;
    return {.value = zero,
            .h = weighted - weighted * (plus_one_ * share),
            .hh = (weighted * inverse) * (plus_one_ * (2.0 * first - second) - 1.0),
            .z = d_z,
            .zz = weighted * (zz_scale_ * (2.0 * second + (1.0 - 3.0 * first))),
            .zh = -d_z * inverse * exact_rest,
            .s = {s_share_ * (weight * share), zero},
            .sh = {weighted * (sh_first_ * first + s_share_ * second), zero},
            .sz = {d_z * (sz_rest_ * exact_rest + sz_constant_), zero},
            .ss = {weight * (ss_first_ * first + ss_second_ * second), zero, zero}};
  }

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    Lanes growth;
    Partials d = partials(z, h, weight, growth);
    // It is below one only if h z^2 overflowed, and its logarithm would then be a finite lie.
    growth = if_less(growth, broadcast(0.5), broadcast(kNaN), growth);
    complete(d, weight * logarithm(growth), weight);
    return d;
  }

  void complete(Partials& sums, const Lanes& weighted_log_growth, const Lanes& weight) const {
    sums.value += plus_one_ * weighted_log_growth + weight * constant_;
    sums.s[0] += weight * s_constant_ + s_log_ * weighted_log_growth;
    sums.ss[0] += weight * ss_constant_ + ss_log_ * weighted_log_growth;
  }

 private:
  Lanes exact_, expected_share_, expected_square_;
  Lanes excess_, inverse_excess_, plus_one_, twice_plus_one_;
  Lanes zz_scale_, s_share_, s_log_, ss_first_, ss_second_, ss_log_, sh_first_, sz_rest_;
  Lanes constant_, s_constant_, ss_constant_, sz_constant_;
};

/// A model's distribution at internal parameters, chosen at run time.
class Density {
 public:
  /// The shapes are the last of `params`.
  Density(const Specification& specification, Variables params, const Lanes& exact);

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    if (shapes_ == 0) return normal_.partials(z, h, weight);
    return student_ ? student_->partials(z, h, weight) : shaped_partials(z, h, weight);
  }

  /// total += weight * D(z, h), with every derivative but without log h in the value.
  void add_deviance(Jet& total, const Jet& z, const Jet& h, const Lanes& weight) const;

  /// The same over a strip, with h as the level. `in_full` false gives the slopes in z and h alone.
  void differentiate(const Steps& steps, bool in_full, Piece& out) const;

 private:
  Partials shaped_partials(const Lanes& z, const Lanes& h, const Lanes& weight) const;

  Lanes exact_;
  Normal normal_;
  std::optional<StudentT> student_;
  std::optional<SkewedT> skewed_;
  std::optional<Ged> ged_;
  Index shapes_;
  Index first_shape_;
};

}  // namespace volcast
