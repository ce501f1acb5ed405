// GARCH(1,1) and GJR(1,1) as an equation whose whole state is the next variance, so that it stays
// in registers. The fused kernels and each regime of MS-GARCH are built on it.
#pragma once

#include "volcast/volatility/distributions/error_law.hpp"
#include "volcast/volatility/model/equation.hpp"
#include "volcast/volatility/process/outlook.hpp"

namespace volcast {

/// Without `MayTilt` a fall is known to count as a rise does.
template <class Number, bool MayTilt = true>
struct FirstOrderGarch {
  bool asymmetric = MayTilt;
  Number omega{}, rise{}, fall{}, beta{}, h{};

  void start(Params<Number> own, const Number& presample) {
    omega = own[0];
    rise = own[1];
    fall = asymmetric ? rise + own[2] : rise;
    beta = own[asymmetric ? 3 : 2];
    h = omega + persistence() * presample;
  }

  void start_at_long_run(Params<Number> own) {
    start(own, Number::Zero());
    h = omega / (1.0 - persistence());
  }

  Number persistence() const { return 0.5 * (rise + fall) + beta; }
  Number response(const Number& z) const {
    return MayTilt ? if_less(z, Number::Zero(), fall, rise) : rise;
  }

  void shift(const Number& amount) { h += amount; }
  const Number& variance() const { return h; }
  void observe(const Number& z) { h = beta * h + (omega + response(z) * z.square()); }
  void state(auto visit) { visit(h); }

  /// With z^2 = h e^2 the next step does not wait for a square root.
  void imagine(const Lanes& e) { h = omega + (response(e) * e.square() + beta) * h; }
  void expect(ErrorLaw& errors) { h = expected_next(Lanes::Ones(), h, h, errors); }
  Outlook outlook(Index /*steps*/) const {
    return {.regimes = {{omega[0], rise[0], fall[0], beta[0], h[0]}}};
  }

  /// E[1_A h_{t+1}] for an event A, from P(A), E[1_A z_t^2] and E[1_A h_t].
  Lanes expected_next(const Lanes& probability, const Lanes& square, const Lanes& past,
                      ErrorLaw& errors) const {
    return omega * probability + (rise + errors.fall_share() * (fall - rise)) * square +
           beta * past;
  }
};

}  // namespace volcast
