// A first-order likelihood for any error law. For each block of steps a kernel runs the recursion
// with its gradient, the law gives its derivatives, and those are summed. Unless every lane is
// scoring, the kernel then adds the recursion's second derivatives.
#pragma once

#include "volcast/volatility/likelihood/fused/kernels.hpp"

namespace volcast {

/// Every model here is run with all five. One that it lacks is zero.
enum Coefficient : std::uint8_t { kMuSlot, kOmegaSlot, kAlphaSlot, kGammaSlot, kBetaSlot, kSlots };

using BySlot = std::array<Lanes, kSlots>;
using Bends = std::array<Lanes, packed(kSlots, 0)>;

/// What the density is evaluated at, and how that moves with the coefficients.
struct BlockSteps {
  Block residual, variance;
  Block fall;                         ///< -d residual / d mu
  std::array<BySlot, kBlock> slopes;  ///< of the level
};

/// The deviance's derivatives in the coefficients and then the shapes, but for the kernel's bends.
struct BlockSums {
  Lanes value;
  std::array<Lanes, kSlots + kMostShapes> gradient;
  std::array<Lanes, packed(kSlots + kMostShapes, 0)> hessian;

  void clear() {
    value.setZero();
    gradient.fill(Lanes::Zero());
    hessian.fill(Lanes::Zero());
  }

  /// `log_bend` times D's slope in the level is added to its curvature there.
  template <Index First>
  [[gnu::flatten, gnu::noinline]] void add_block(const BlockSteps& steps,
                                                 const PartialsOf<Block>& d,
                                                 const Lanes& log_bend) {
    BlockSums sums = *this;
    for (Index t = 0; t < kBlock; ++t) {
      const BySlot& slope = steps.slopes[t];
      const Lanes d_s = d.h[t];
      const Lanes d_ss = d.hh[t] + log_bend * d_s;
      const Lanes d_ms = steps.fall[t] * d.zh[t];
      sums.value += d.value[t];
      unrolled<kSlots>([&](auto j) {
        constexpr Index kJ = j;
        if (kJ < First) return;
        sums.gradient[kJ] += d_s * slope[kJ];
        Lanes pull = d_ss * slope[kJ];
        if constexpr (kJ == kMuSlot) pull -= d_ms;
        unrolled<kSlots - kJ>(
            [&](auto i) { sums.hessian[packed(kJ + i, kJ)] += pull * slope[kJ + i]; });
      });
      if (First > kMuSlot) continue;
      sums.gradient[0] -= steps.fall[t] * d.z[t];
      sums.hessian[0] += steps.fall[t].square() * d.zz[t] - d_ms * slope[0];
    }
    *this = sums;
  }

  [[gnu::flatten, gnu::noinline]] void add_shape(const BlockSteps& steps,
                                                 const PartialsOf<Block>& d, Index shape) {
    BySlot row;
    row.fill(Lanes::Zero());
    std::array<Lanes, 3> own{Lanes::Zero(), Lanes::Zero(), Lanes::Zero()};
    for (Index t = 0; t < kBlock; ++t) {
      unrolled<kSlots>([&](auto j) { row[j] += d.sh[shape][t] * steps.slopes[t][j]; });
      row[0] -= steps.fall[t] * d.sz[shape][t];
      own[0] += d.s[shape][t];
      own[1] += d.ss[packed(shape, 0)][t];
      own[2] += d.ss[packed(shape, shape)][t];
    }
    Lanes* const out = &hessian[packed(kSlots + shape, 0)];
    for (Index j = 0; j < kSlots; ++j) out[j] += row[j];
    gradient[kSlots + shape] += own[0];
    for (Index other = 0; other <= shape; ++other) out[kSlots + other] += own[1 + other];
  }
};

template <class Kernel>
class BlockLikelihood final : public Likelihood {
 public:
  BlockLikelihood(const Specification& specification, bool asymmetric)
      : specification_(&specification) {
    for (Index slot = specification.mean == Mean::zero; slot < kSlots + specification.shape_size();
         ++slot) {
      if (slot != kGammaSlot || asymmetric) slots_.push_back(slot);
    }
  }

  void evaluate(const Pass& pass, Deviance& deviance) override {
    std::array<Lanes, kSlots + kMostShapes> by_slot{};
    for (Index i = 0; i < std::ssize(slots_); ++i) by_slot[slots_[i]] = pass.params[i];
    kernel_.start(by_slot, presample_variance(*specification_, pass));
    const Density density(specification_->distribution, pass.params, pass.exact);
    const Lanes log_bend = static_cast<double>(Kernel::kLevelIsLog) * pass.exact;
    const bool exact = pass.exact.sum() > 0.0;
    const Presample presample = pass.presample();
    const Lanes length = presample.end - presample.time;
    sums_.clear();
    bends_.fill(Lanes::Zero());
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      kernel_.advance(reader, length, steps_);
      density.differentiate(
          {steps_.residual.data(), steps_.variance.data(), reader.weights().data()}, true,
          partials_);
      sums_.template add_block<Kernel::kFirst>(steps_, partials_, log_bend);
      for (Index s = 0; s < specification_->shape_size(); ++s)
        sums_.add_shape(steps_, partials_, s);
      if (exact) kernel_.add_bends(steps_, partials_.h, bends_);
    }
    report(pass.exact, deviance);
  }

 private:
  void report(const Lanes& exact, Deviance& deviance) {
    for (Index i = 0; i < std::ssize(bends_); ++i) {
      sums_.hessian[i] += if_less(Lanes::Zero(), exact, bends_[i], Lanes::Zero());
    }
    deviance.reset(std::ssize(slots_));
    deviance.value = sums_.value + kernel_.log_variance();
    for (Index i = 0; i < std::ssize(slots_); ++i) {
      deviance.first[i] = sums_.gradient[slots_[i]];
      for (Index j = 0; j <= i; ++j)
        deviance.second[packed(i, j)] = sums_.hessian[packed(slots_[i], slots_[j])];
    }
  }

  Kernel kernel_;
  BlockSteps steps_{};
  BlockSums sums_;
  Bends bends_;
  PartialsOf<Block> partials_;
  const Specification* specification_;
  std::vector<Index> slots_;  // of each parameter
};

}  // namespace volcast
