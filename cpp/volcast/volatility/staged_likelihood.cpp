// Each strip of days goes through three stages: the recursion with its gradient, the density, and
// the sums. A fourth adds the recursion's second derivatives, and scoring skips it.
#include "volcast/volatility/staged_likelihood.hpp"

#include "volcast/numeric/jet_algebra.hpp"
#include "volcast/volatility/egarch_constants.hpp"
#include "volcast/volatility/fused_variance.hpp"

namespace volcast {
namespace {

/// Every model here is run with all five. One that it lacks is zero.
enum Coefficient : std::uint8_t { kMuSlot, kOmegaSlot, kAlphaSlot, kGammaSlot, kBetaSlot, kSlots };

using Slopes = std::array<Lanes, kSlots>;
using Bends = std::array<Lanes, packed(kSlots, 0)>;

/// What the density is evaluated at, and how that moves with the coefficients.
struct Stage {
  Steps steps;
  Strip fall;                         ///< -d residual / d mu
  std::array<Slopes, kStrip> slopes;  ///< of the level
};

class GarchStages {
 public:
  static constexpr bool kLevelIsLog = false;
  static constexpr Index kFirst = kMuSlot;

  void start(Variables slots, const Jet& presample) {
    variance_.start(slots, presample);
    mu_ = slots[kMuSlot].value;
    log_variance_ = LogSum();
  }

  [[gnu::flatten, gnu::noinline]] void advance(const LaneReader& reader, Index first,
                                               const Lanes& /*length*/, Stage& out) {
    auto variance = at_block_start_ = variance_;
    for (Index t = 0; t < kStrip; ++t) {
      const Lanes z = out.steps.residual[t] = reader.values()[first + t] - mu_;
      variances_[first + t] = out.steps.variance[t] = variance.h;
      out.fall[t].setOnes();
      unrolled<kSlots>([&](auto i) { out.slopes[t][i] = variance.slope[i]; });
      variance.observe(z);
    }
    variance_ = variance;
    if (first + kStrip == kBlock) log_variance_.add(reader, variances_);
  }

  [[gnu::flatten, gnu::noinline]] void add_bends(const Stage& stage, const Strip& pull,
                                                 Bends& total) {
    auto variance = at_block_start_;
    Bends sums = total;
    for (Index t = 0; t < kStrip; ++t) {
      variance.add_bends(pull[t], sums);
      variance.observe(stage.steps.residual[t]);
    }
    total = sums;
  }

  Lanes log_variance() const { return log_variance_.total(); }

 private:
  FusedVariance<true, true> variance_, at_block_start_;
  Lanes mu_;
  Block variances_;
  LogSum log_variance_;
};

/// The density sees e = z u, u = exp(-s / 2), at unit variance. With k = alpha sign(e) + gamma, the
/// next level is omega - alpha sqrt(2 / pi) + k e + beta s, and its slope in s is beta - k e / 2.
template <Index First>
class EgarchStages {
 public:
  static constexpr bool kLevelIsLog = true;
  static constexpr Index kFirst = First;  // slot that is a parameter

  [[gnu::cold]] void start(Variables slots, const Jet& presample) {
    for (Index i = 0; i < kSlots; ++i) own_[i] = slots[i].value;
    const Jet centre = log(presample);
    const Jet first = as_jet(slots[kOmegaSlot]) + as_jet(slots[kBetaSlot]) * centre;
    centre_ = centre.value;
    level_ = first.value;
    std::copy_n(first.first.begin(), kSlots, slope_.begin());
    std::copy_n(first.second.begin(), bend_.size(), bend_.begin());
    log_variance_.setZero();
  }

  [[gnu::flatten, gnu::noinline]] void advance(const LaneReader& reader, Index first,
                                               const Lanes& length, Stage& out) {
    const auto [mu, omega, alpha, gamma, beta] = own_;
    const Lanes lowest = centre_ - kWidestLogRange;
    const Lanes highest = centre_ + kWidestLogRange;
    Lanes level = level_;
    Lanes log_variance = log_variance_;
    Slopes slope = slope_;
    for (Index t = 0; t < kStrip; ++t) {
      // Beyond a lane's series the shocks are zero, so that nothing there grows without bound.
      const Lanes step = broadcast(static_cast<double>(reader.first_step() + first + t));
      const Lanes z = if_less(step, length, reader.values()[first + t] - mu, Lanes::Zero());
      const Lanes k = if_less(z, Lanes::Zero(), gamma - alpha, gamma + alpha);
      const Lanes s = level.max(lowest).min(highest);
      const Lanes u = out.fall[t] = exponential_in_range(-0.5 * s);
      level = (k * z) * u + (beta * s + (omega - kMeanSize * alpha));

      const Lanes e = out.steps.residual[t] = z * u;
      out.steps.variance[t].setOnes();
      log_variance += out.steps.weight[t] * s;
      const Lanes memory = beta - 0.5 * k * e;
      const Slopes direct{-k * u, Lanes::Ones(), e.abs() - kMeanSize, e, s};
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
  [[gnu::flatten, gnu::noinline]] void add_bends(const Stage& stage, const Strip& pull,
                                                 Bends& total) {
    Bends bend = bend_;
    for (Index t = 0; t < kStrip; ++t) {
      const Lanes e = stage.steps.residual[t];
      const Lanes u = stage.fall[t];
      const Lanes sign = 1.0 - 2.0 * is_negative(e);
      const Lanes k = own_[kAlphaSlot] * sign + own_[kGammaSlot];
      const Lanes eighth = 0.125 * k * e;
      const Lanes memory = own_[kBetaSlot] - 4.0 * eighth;
      const Slopes& slope = stage.slopes[t];
      Slopes v{0.5 * k * u, Lanes::Zero(), -0.5 * e.abs(), -0.5 * e, Lanes::Ones()};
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
  Slopes own_, slope_;
  Bends bend_;
  Lanes centre_, level_, log_variance_;
};

/// The deviance's derivatives in the coefficients and then the shapes, but for the fourth stage.
struct StageSums {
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
  [[gnu::flatten, gnu::noinline]] void add_strip(const Stage& stage, const Piece& d,
                                                 const Lanes& log_bend) {
    StageSums sums = *this;
    for (Index t = 0; t < kStrip; ++t) {
      const Slopes& slope = stage.slopes[t];
      const Lanes d_s = d.first[kLevel][t];
      const Lanes d_ss = d.second[packed(kLevel, kLevel)][t] + log_bend * d_s;
      const Lanes d_ms = stage.fall[t] * d.second[packed(kLevel, kResidual)][t];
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
      sums.gradient[0] -= stage.fall[t] * d.first[kResidual][t];
      sums.hessian[0] += stage.fall[t].square() * d.second[0][t] - d_ms * slope[0];
    }
    *this = sums;
  }

  [[gnu::flatten, gnu::noinline]] void add_shape(const Stage& stage, const Piece& d, Index shape) {
    Slopes row;
    row.fill(Lanes::Zero());
    std::array<Lanes, 3> own{Lanes::Zero(), Lanes::Zero(), Lanes::Zero()};
    const Strip* const bends = &d.second[packed(kShape + shape, 0)];
    for (Index t = 0; t < kStrip; ++t) {
      unrolled<kSlots>([&](auto j) { row[j] += bends[kLevel][t] * stage.slopes[t][j]; });
      row[0] -= stage.fall[t] * bends[kResidual][t];
      own[0] += d.first[kShape + shape][t];
      own[1] += bends[kShape][t];
      own[2] += bends[kShape + shape][t];
    }
    Lanes* const out = &hessian[packed(kSlots + shape, 0)];
    for (Index j = 0; j < kSlots; ++j) out[j] += row[j];
    gradient[kSlots + shape] += own[0];
    for (Index other = 0; other <= shape; ++other) out[kSlots + other] += own[1 + other];
  }
};

template <class Stages>
class StagedLikelihood final : public Likelihood {
 public:
  StagedLikelihood(const Specification& specification, bool asymmetric)
      : specification_(&specification) {
    for (Index slot = specification.mean == Mean::zero; slot < kSlots + specification.shape_size();
         ++slot) {
      if (slot != kGammaSlot || asymmetric) slots_.push_back(slot);
    }
  }

  void evaluate(const Pass& pass, Jet& deviance) override {
    std::array<Variable, kSlots + kMostShapes> variables;
    for (Index slot = 0; slot < kSlots; ++slot) variables[slot] = {Lanes::Zero(), slot};
    for (Index i = 0; i < std::ssize(slots_); ++i)
      variables[slots_[i]].value = pass.params[i].value;
    assign_presample(presample_, *specification_, pass);
    stages_.start(variables, presample_);
    const Density density(*specification_, pass.params, pass.exact);
    const Lanes log_bend = static_cast<double>(Stages::kLevelIsLog) * pass.exact;
    const bool exact = pass.exact.sum() > 0.0;
    const Prelude prelude = Prelude::of(pass);
    const Lanes length = prelude.end - prelude.time;
    sums_.clear();
    bends_.fill(Lanes::Zero());
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      for (Index first = 0; first < kBlock; first += kStrip) {
        std::copy_n(&reader.weights()[first], kStrip, stage_.steps.weight.begin());
        stages_.advance(reader, first, length, stage_);
        density.differentiate(stage_.steps, true, piece_);
        sums_.template add_strip<Stages::kFirst>(stage_, piece_, log_bend);
        for (Index s = 0; s < specification_->shape_size(); ++s) sums_.add_shape(stage_, piece_, s);
        if (exact) stages_.add_bends(stage_, piece_.first[kLevel], bends_);
      }
    }
    report(pass.exact, deviance);
  }

 private:
  void report(const Lanes& exact, Jet& deviance) {
    for (Index i = 0; i < std::ssize(bends_); ++i) {
      sums_.hessian[i] += if_less(Lanes::Zero(), exact, bends_[i], Lanes::Zero());
    }
    deviance.value = sums_.value + stages_.log_variance();
    deviance.reshape(std::ssize(slots_));
    for (Index i = 0; i < std::ssize(slots_); ++i) {
      deviance.first[i] = sums_.gradient[slots_[i]];
      for (Index j = 0; j <= i; ++j)
        deviance.second[packed(i, j)] = sums_.hessian[packed(slots_[i], slots_[j])];
    }
  }

  Stages stages_;
  Stage stage_{};
  StageSums sums_;
  Bends bends_;
  Piece piece_;
  Jet presample_;
  const Specification* specification_;
  std::vector<Index> slots_;  // of each parameter
};

}  // namespace

std::unique_ptr<Likelihood> staged_garch(const Specification& specification, bool asymmetric) {
  return std::make_unique<StagedLikelihood<GarchStages>>(specification, asymmetric);
}

std::unique_ptr<Likelihood> staged_egarch(const Specification& specification) {
  if (specification.mean == Mean::zero) {
    return std::make_unique<StagedLikelihood<EgarchStages<kOmegaSlot>>>(specification, true);
  }
  return std::make_unique<StagedLikelihood<EgarchStages<kMuSlot>>>(specification, true);
}

}  // namespace volcast
