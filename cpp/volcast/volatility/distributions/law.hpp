// What the error laws share. Each has unit variance and a file of its own, which gives
//   kShapes, add_shapes, kStart   its parameters, their bounds, and where a search begins in 1 / nu
//   partials(z, h, weight)        the deviance D = -2 log f(z | h) - log(2 pi), with derivatives
//   draw(draws, out)              innovations, from uniforms that are common to all laws
// A law is built from its internal shapes. In lanes where `exact` is 0, not 1, second derivatives
// give way to a positive stand-in.
#pragma once

#include "volcast/numeric/draws.hpp"
#include "volcast/numeric/taylor.hpp"
#include "volcast/volatility/model/parameter_space.hpp"

namespace volcast {

inline constexpr Index kMostShapes = 2;

/// One weighted observation's D less its log h, and the partial derivatives of the whole of D in
/// the variance h, the residual z and the internal shapes s.
template <class Number>
struct PartialsOf {
  Number value, h, hh, z, zz, zh;
  std::array<Number, kMostShapes> s, sh, sz;
  std::array<Number, packed(kMostShapes, 0)> ss;
};
using Partials = PartialsOf<Lanes>;

/// A function of the shapes alone.
using ShapeFunction = Taylor<kMostShapes>;
ShapeFunction log_gamma(const ShapeFunction& x);

/// For D = log h + K(e), e = z / sqrt(h): K with its derivatives in the shapes and in e.
struct ErrorKernel {
  Lanes value, e, ee;
  std::array<Lanes, kMostShapes> s, se;
  std::array<Lanes, packed(kMostShapes, 0)> ss;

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

}  // namespace volcast
