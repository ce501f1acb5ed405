// The GARCH(1,1) and GJR(1,1) recursion without derivatives. Its whole state is the next variance.
#pragma once

#include "volcast/volatility/process.hpp"

namespace volcast {

class FirstOrderRecursion {
 public:
  static constexpr bool kFitsInRegisters = true;

  explicit FirstOrderRecursion(bool asymmetric) : asymmetric_(asymmetric) {}

  void start(Variables params, const Lanes& presample) {
    omega_ = params[0].value;
    rise_ = params[1].value;
    fall_ = asymmetric_ ? Lanes(rise_ + params[2].value) : rise_;
    beta_ = params[asymmetric_ ? 3 : 2].value;
    variance_ = omega_ + (0.5 * (rise_ + fall_) + beta_) * presample;
  }

  void start_at_long_run(Variables params) {
    start(params, Lanes::Zero());
    variance_ = omega_ / (1.0 - 0.5 * (rise_ + fall_) - beta_);
  }

  /// E[1_A h_{t+1}] for an event A, from P(A), E[1_A z_t^2] and E[1_A h_t].
  Lanes expected_next(const Lanes& probability, const Lanes& square, const Lanes& h,
                      ErrorLaw& errors) const {
    return omega_ * probability + (rise_ + errors.fall_share() * (fall_ - rise_)) * square +
           beta_ * h;
  }

  const Lanes& variance() const { return variance_; }
  void observe(const Lanes& z) { variance_ = beta_ * variance_ + (omega_ + response(z)); }
  void expect(ErrorLaw& errors) {
    variance_ = expected_next(Lanes::Ones(), variance_, variance_, errors);
  }
  void shift(const Lanes& amount) { variance_ += amount; }

  /// With z^2 = h e^2 the next step does not wait for a square root.
  void imagine(const Lanes& innovation) {
    variance_ = omega_ + (response(innovation) + beta_) * variance_;
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(variance_);
  }

 private:
  Lanes response(const Lanes& z) const {
    return if_less(z, Lanes::Zero(), fall_, rise_) * z.square();
  }

  Lanes omega_, rise_, fall_, beta_, variance_;
  bool asymmetric_;
};

}  // namespace volcast
