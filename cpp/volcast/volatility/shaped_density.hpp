// Hansen's skewed t and the generalised error distribution, as D = log h + K(e), e = z / sqrt(h).
#pragma once

#include "volcast/numeric/jet.hpp"
#include "volcast/volatility/specification.hpp"

namespace volcast {

inline constexpr Index kMostShapes = 2;

/// One weighted observation's D less its log h, and the partial derivatives of the whole of D in
/// the variance h, the residual z and the internal shapes s.
struct Partials {
  Lanes value, h, hh, z, zz, zh;
  std::array<Lanes, kMostShapes> s, sh, sz;
  std::array<Lanes, packed(kMostShapes, 0)> ss;
};

/// A function of the shapes alone.
struct ShapeFunction {
  Lanes value;
  std::array<Lanes, kMostShapes> s;
  std::array<Lanes, packed(kMostShapes, 0)> ss;

  ShapeFunction() = default;
  explicit ShapeFunction(Jet jet);
};

/// K with its derivatives in the shapes and in e.
struct ErrorKernel : ShapeFunction {
  Lanes e, ee;
  std::array<Lanes, kMostShapes> se;

  /// Where `exact` is 0, the second derivatives are replaced by the outer product of the first.
  template <Index Shapes>
  Partials to_partials(const Lanes& error, const Lanes& root, const Lanes& weight,
                       const Lanes& exact) const {
    const auto either = [&](const Lanes& bend, const Lanes& a, const Lanes& b) -> Lanes {
      return weight * if_less(Lanes::Zero(), exact, bend, 0.5 * a * b);
    };
    const Lanes inverse = root.square();
    const Lanes half = 0.5 * error;
    const Lanes d_z = e * root;
    const Lanes d_h = (1.0 - e * half) * inverse;
    Partials d;
    d.value = weight * value;
    d.z = weight * d_z;
    d.h = weight * d_h;
    d.zz = either(ee * inverse, d_z, d_z);
    d.zh = either(-(ee * half + 0.5 * e) * (root * inverse), d_z, d_h);
    d.hh = either((half * (ee * half + 1.5 * e) - 1.0) * inverse.square(), d_h, d_h);
    d.s[1] = d.sz[1] = d.sh[1] = d.ss[1] = d.ss[2] = Lanes::Zero();
    for (Index i = 0; i < Shapes; ++i) {
      d.s[i] = weight * s[i];
      d.sz[i] = either(se[i] * root, s[i], d_z);
      d.sh[i] = either(-se[i] * half * inverse, s[i], d_h);
      for (Index j = 0; j <= i; ++j) d.ss[packed(i, j)] = either(ss[packed(i, j)], s[i], s[j]);
    }
    return d;
  }
};

/// Hansen (1994): K = (nu + 1) log(1 + w^2) + C, where w = (b e + a) / ((1 +- skew) sqrt(nu - 2))
/// takes the sign of b e + a. The shapes are 1 / nu and the skew.
class SkewedT {
 public:
  SkewedT(const Lanes& reciprocal_degrees, const Lanes& skew, const Lanes& exact);

  /// Hansen's a and b.
  const Lanes& shift() const { return shift_; }
  const Lanes& stretch() const { return stretch_; }

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    const Lanes root = h.rsqrt();
    const Lanes e = z * root;
    const Lanes side = stretch_ * e + shift_;
    const auto pick = [&](auto field) -> Lanes {
      return if_less(side, Lanes::Zero(), field(0), field(1));
    };
    const auto line = [&](auto field) {
      return pick([&](Index k) -> Lanes { return field(slope_[k]) * e + field(intercept_[k]); });
    };
    const Lanes w = line([](const ShapeFunction& f) { return f.value; });
    const Lanes w_e = pick([&](Index k) { return slope_[k].value; });
    const Lanes growth = 1.0 + w.square();
    const Lanes inverse = growth.inverse();
    const Lanes g = logarithm(growth);
    const Lanes g1 = 2.0 * w * inverse;
    const Lanes n1 = count_.value * g1;
    const Lanes n2 = count_.value * (2.0 * inverse - g1.square());

    ErrorKernel k;
    k.value = count_.value * g + constant_.value;
    k.e = n1 * w_e;
    k.ee = n2 * w_e.square();
    std::array<Lanes, 2> w_s;
    for (Index i = 0; i < 2; ++i) {
      w_s[i] = line([&](const ShapeFunction& f) { return f.s[i]; });
      k.s[i] = count_.s[i] * g + n1 * w_s[i] + constant_.s[i];
      const Lanes pull = count_.s[i] * g1 + n2 * w_s[i];
      k.se[i] = pull * w_e + n1 * pick([&](Index half) { return slope_[half].s[i]; });
      for (Index j = 0; j <= i; ++j) {
        const Index at = packed(i, j);
        k.ss[at] = count_.ss[at] * g + pull * w_s[j] + count_.s[j] * g1 * w_s[i] +
                   n1 * line([&](const ShapeFunction& f) { return f.ss[at]; }) + constant_.ss[at];
      }
    }
    return k.to_partials<2>(e, root, weight, exact_);
  }

 private:
  Lanes exact_, shift_, stretch_;
  std::array<ShapeFunction, 2> slope_, intercept_;  // of w in e, left and right of the mode
  ShapeFunction count_, constant_;
};

/// Nelson (1991): K = |e / c|^nu + C = exp(nu log|e| + B) + C. The shape is 1 / nu.
class Ged {
 public:
  Ged(const Lanes& reciprocal_power, const Lanes& exact);

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    const Lanes root = h.rsqrt();
    const Lanes raw = z * root;
    const Lanes e = if_less(raw.abs(), broadcast(1e-20), broadcast(1e-20), raw);
    const Lanes log_size = logarithm(e.abs());
    const Lanes power = exponential(nu_.value * log_size + offset_.value);
    const Lanes inverse = e.inverse();
    const Lanes log_slope = nu_.s[0] * log_size + offset_.s[0];

    ErrorKernel k;
    k.value = power + constant_.value;
    k.e = nu_.value * power * inverse;
    k.ee = (nu_.value - 1.0) * k.e * inverse;
    k.s[0] = power * log_slope + constant_.s[0];
    k.se[0] = power * inverse * (nu_.value * log_slope + nu_.s[0]);
    k.ss[0] = power * (log_slope.square() + nu_.ss[0] * log_size + offset_.ss[0]) + constant_.ss[0];
    return k.to_partials<1>(e, root, weight, exact_);
  }

 private:
  Lanes exact_;
  ShapeFunction nu_, offset_, constant_;
};

}  // namespace volcast
