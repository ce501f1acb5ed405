// The multivariate Student t at unit variances, as a function of q = e' inverse(C) e.
#pragma once

#include "volcast/numeric/elementary.hpp"
#include "volcast/volatility/distributions/law.hpp"

namespace volcast {

class JointT {
 public:
  struct Terms {
    Lanes deviance;  ///< what stands for q in the normal's
    Lanes in_form;   ///< its slope in q
    Lanes in_shape;  ///< and in 1 / nu
  };

  JointT(double inverse_nu, Index assets)
      : nu_(1.0 / inverse_nu), size_(static_cast<double>(assets)) {
    const auto gamma = [](double x) { return log_gamma(ShapeFunction(broadcast(x), 0)); };
    const ShapeFunction ratio = gamma(0.5 * (nu_ + size_)) - gamma(0.5 * nu_);
    constant_ = size_ * std::log(0.5 * (nu_ - 2.0)) - 2.0 * ratio.value[0];
    slope_ = size_ / (nu_ - 2.0) - ratio.first[0][0];
  }

  Terms at(const Lanes& form) const {
    const Lanes ratio = form * (1.0 / (nu_ - 2.0));
    const Lanes log = logarithm(1.0 + ratio);
    const Lanes weight = (nu_ + size_) / (nu_ - 2.0 + form);
    return {(nu_ + size_) * log + constant_, weight, -nu_ * nu_ * (log - weight * ratio + slope_)};
  }

 private:
  double nu_, size_, constant_, slope_;
};

}  // namespace volcast
