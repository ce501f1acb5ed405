// The kernel of EGARCH(1,1).
#include "volcast/volatility/likelihood/fused/block_likelihood.hpp"
#include "volcast/volatility/model/log_variance.hpp"

namespace volcast {
namespace {

/// The density sees e = z u, u = exp(-s / 2), at unit variance. With k = alpha sign(e) + gamma, the
/// next level is omega - alpha sqrt(2 / pi) + k e + beta s, and its slope in s is beta - k e / 2.
template <Index First>
class EgarchKernel {
 public:
  static constexpr bool kLevelIsLog = true;
  static constexpr Index kFirst = First;  // slot that is a parameter

  [[gnu::cold]] void start(LaneParams slots, const Taylor<1>& presample) {
    for (Index i = 0; i < kSlots; ++i) own_[i] = slots[i];
    Taylor<kSlots> variance(presample.value, -1);
    variance.first[kMuSlot] = presample.first[0];
    variance.second[0] = presample.second[0];
    const auto slot = [&](Index i) { return Taylor<kSlots>(slots[i], i); };
    const Taylor<kSlots> centre = logarithm(variance);
    const Taylor<kSlots> first = slot(kOmegaSlot) + slot(kBetaSlot) * centre;
    centre_ = centre.value;
    level_ = first.value;
    slope_ = first.first;
    bend_ = first.second;
    log_variance_.setZero();
  }

  [[gnu::flatten, gnu::noinline]] void advance(const LaneReader& reader, const Lanes& length,
                                               BlockSteps& out) {
    const auto [mu, omega, alpha, gamma, beta] = own_;
    const Lanes centre = centre_;
    Lanes level = level_;
    Lanes log_variance = log_variance_;
    BySlot slope = slope_;
    for (Index t = 0; t < kBlock; ++t) {
      // Beyond a lane's series the shocks are zero, so that nothing there grows without bound.
      const Lanes step = broadcast(static_cast<double>(reader.first_step() + t));
      const Lanes z = if_less(step, length, reader.values()[t] - mu, Lanes::Zero());
      const Lanes k = if_less(z, Lanes::Zero(), gamma - alpha, gamma + alpha);
      const Lanes s = within_range(level, centre);
      const Lanes u = out.fall[t] = exponential_in_range(-0.5 * s);
      level = (k * z) * u + (beta * s + (omega - kMeanSize * alpha));

      const Lanes e = out.residual[t] = z * u;
      out.variance[t].setOnes();
      log_variance += reader.weights()[t] * s;
      const Lanes memory = beta - 0.5 * k * e;
      const BySlot direct{-k * u, Lanes::Ones(), e.abs() - kMeanSize, e, s};
      for (Index i = kFirst; i < kSlots; ++i) {
        out.slopes[t][i] = slope[i];
        slope[i] = memory * slope[i] + direct[i];
      }
    }
    level_ = level;
    log_variance_ = log_variance;
    slope_ = slope;
  }

  /// With J and S the level's gradient and Hessian, S <- memory S + v J' + J v' + terms in mu.
  [[gnu::flatten, gnu::noinline]] void add_bends(const BlockSteps& steps, const Block& pull,
                                                 Bends& total) {
    Bends bend = bend_;
    for (Index t = 0; t < kBlock; ++t) {
      const Lanes e = steps.residual[t];
      const Lanes u = steps.fall[t];
      const Lanes sign = 1.0 - 2.0 * is_negative(e);
      const Lanes k = own_[kAlphaSlot] * sign + own_[kGammaSlot];
      const Lanes eighth = 0.125 * k * e;
      const Lanes memory = own_[kBetaSlot] - 4.0 * eighth;
      const BySlot& slope = steps.slopes[t];
      BySlot v{0.5 * k * u, Lanes::Zero(), -0.5 * e.abs(), -0.5 * e, Lanes::Ones()};
      unrolled<kSlots>([&](auto i) { v[i] += eighth * slope[i]; });
      unrolled<kSlots>([&](auto i) {
        unrolled<i + 1>([&](auto j) {
          if (j < kFirst) return;
          Lanes& entry = bend[packed(i, j)];
          total[packed(i, j)] += pull[t] * entry;
          entry = memory * entry + v[i] * slope[j] + v[j] * slope[i];
        });
      });
      if (kFirst > kMuSlot) continue;
      bend[packed(kAlphaSlot, 0)] -= sign * u;
      bend[packed(kGammaSlot, 0)] -= u;
    }
    bend_ = bend;
  }

  Lanes log_variance() const { return log_variance_; }

 private:
  BySlot own_, slope_;
  Bends bend_;
  Lanes centre_, level_, log_variance_;
};

}  // namespace

std::unique_ptr<Likelihood> fused_egarch(const Specification& specification) {
  if (specification.mean == Mean::zero) {
    return std::make_unique<BlockLikelihood<EgarchKernel<kOmegaSlot>>>(specification, true);
  }
  return std::make_unique<BlockLikelihood<EgarchKernel<kMuSlot>>>(specification, true);
}

}  // namespace volcast
