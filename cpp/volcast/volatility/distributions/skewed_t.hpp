// Hansen's (1994) skewed t: K = (nu + 1) log(1 + w^2) + C, where
// w = (b e + a) / ((1 +- skew) sqrt(nu - 2)) takes the sign of b e + a. The shapes are 1 / nu and
// the skew.
#pragma once

#include "volcast/volatility/distributions/student_t.hpp"

namespace volcast {

class SkewedT {
 public:
  static constexpr Index kShapes = 2;
  static constexpr double kStart = StudentT::kStart;
  static void add_shapes(ParameterSpace& space) {
    StudentT::add_shapes(space);
    space.require_inside_unit_interval(space.add({.name = "skew"}), 1e-3);
  }

  SkewedT(const Lanes& reciprocal_degrees, const Lanes& skew, const Lanes& exact);

  /// E[e^2; e < 0]
  static double fall_share(double nu, double skew);
  void draw(const Draws& draws, Block& out) const;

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
      w_s[i] = line([&](const ShapeFunction& f) { return f.first[i]; });
      k.s[i] = count_.first[i] * g + n1 * w_s[i] + constant_.first[i];
      const Lanes pull = count_.first[i] * g1 + n2 * w_s[i];
      k.se[i] = pull * w_e + n1 * pick([&](Index half) { return slope_[half].first[i]; });
      for (Index j = 0; j <= i; ++j) {
        const Index at = packed(i, j);
        k.ss[at] = count_.second[at] * g + pull * w_s[j] + count_.first[j] * g1 * w_s[i] +
                   n1 * line([&](const ShapeFunction& f) { return f.second[at]; }) +
                   constant_.second[at];
      }
    }
    return k.to_partials<2>(e, root, weight, exact_);
  }

 private:
  Lanes exact_, nu_, skew_;
  Lanes shift_, stretch_;                           // a and b
  std::array<ShapeFunction, 2> slope_, intercept_;  // of w in e, left and right of the mode
  ShapeFunction count_, constant_;
};

}  // namespace volcast
