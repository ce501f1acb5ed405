// The kernel of two-regime MS-GARCH(1,1) with zero mean and normal errors.
//
// Two regimes leave one number of state. With p the first regime's predicted probability, g_k each
// regime's log density, and a and b the chances of moving to the first from each,
//   y = logit p + g_1 - g_2,   q = 1 / (1 + exp(-y)),   next p = b + (a - b) q
//   log density = g_2 + log(1 + exp y) + log(1 - p)
// A sweep forward gives the likelihood, and a sweep back how it depends on each y and p. The exact
// Hessian is then a weighted sum of outer products of first derivatives, which a third sweep adds.
#include "volcast/volatility/likelihood/fused/garch_derivatives.hpp"

namespace volcast {
namespace {

class FusedRegimes final : public Likelihood {
 public:
  void evaluate(const Pass& pass, Deviance& deviance) override {
    stay_ = pass.params[kStay];
    enter_ = pass.params[kEnter];
    const Taylor<2> enter(enter_, 1);
    const Taylor<2> stationary = enter / ((1.0 - Taylor<2>(stay_, 0)) + enter);
    deviance.reset(kSize);
    deviance.value = filter(pass, stationary.value);
    sweep_back(pass.exact, stationary, deviance);
    add_slopes(pass, stationary, deviance);
    for (Lanes& entry : deviance.first) entry *= -2.0;
    for (Lanes& entry : deviance.second) entry *= -2.0;
  }

 private:
  static constexpr Index kOwn = 3;
  static constexpr Index kStay = 2 * kOwn;
  static constexpr Index kEnter = kStay + 1;
  static constexpr Index kSize = kEnter + 1;
  using Variance = LongRunStart<false, false>;
  using Vector = std::array<Lanes, kSize>;

  struct Step {
    Lanes q;
    Lanes pull;        // its weight, until the sweep back makes it d loglik / dy
    Lanes odds_slope;  // d logit p / dp
    Lanes bend;        // d2 loglik / dy2, through this step and the next p
    Lanes with_stay, with_enter;
  };

  Lanes predicted(const Lanes& q) const { return enter_ + (stay_ - enter_) * q; }

  /// The first observation only starts the recursions.
  [[gnu::flatten, gnu::noinline]] Lanes filter(const Pass& pass, const Lanes& stationary) {
    std::array<FirstOrderGarch<Lanes, false>, 2> regimes;
    for (Index k = 0; k < 2; ++k) regimes[k].start_at_long_run(pass.params.subspan(k * kOwn));
    Lanes value = Lanes::Zero();
    Lanes q = stationary;
    LogSum logs;
    Block first, second, terms;
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      length_ = reader.first_step() + kBlock;
      if (length_ > std::ssize(steps_)) steps_.resize(length_);
      Step* const steps = &steps_[reader.first_step()];
      const Index begin = reader.first_step() == 0 ? 1 : 0;
      for (Index t = 0; t < kBlock; ++t) {
        const Lanes z = reader.values()[t];
        const Lanes inverse = (regimes[0].h * regimes[1].h).inverse();
        const Lanes scaled = z.square() * inverse;
        first[t] = regimes[1].h * inverse.sqrt();
        second[t] = scaled * (regimes[1].h - regimes[0].h);
        terms[t] = regimes[1].h;
        steps[t].pull = t < begin ? Lanes::Zero() : reader.weights()[t];
        value += steps[t].pull * (scaled * regimes[0].h.min(regimes[1].h));
        for (auto& regime : regimes) regime.observe(z);
      }
      for (Index t = 0; t < kBlock; ++t) {  // the densities, each over the same factor
        const Lanes smaller = exponential_in_range((-0.5 * second[t].abs()).max(-600.0));
        first[t] *= if_less(second[t], Lanes::Zero(), Lanes::Ones(), smaller);
        second[t] = if_less(second[t], Lanes::Zero(), smaller, Lanes::Ones());
      }
      if (begin > 0) terms[0].setOnes(), steps[0].q = q;
      for (Index t = begin; t < kBlock; ++t) {
        const Lanes p = predicted(q);
        const Lanes mass = p * first[t];
        const Lanes inverse = (mass + (1.0 - p) * second[t]).inverse();
        steps[t].q = q = mass * inverse;
        terms[t] *= inverse.square();
      }
      logs.add(reader, terms);
    }
    return value + logs.total();
  }

  /// Also adds whatever concerns the two probabilities alone.
  [[gnu::flatten, gnu::noinline]] void sweep_back(const Lanes& exact, const Taylor<2>& stationary,
                                                  Deviance& out) {
    const Lanes zero = Lanes::Zero();
    const Lanes gap = stay_ - enter_;
    Lanes pull = zero;  // d loglik / dp and d2 loglik / dp2, for the next step's p
    Lanes bend = zero;
    std::array<Lanes, 2> gradient{zero, zero};
    std::array<Lanes, 3> hessian{zero, zero, zero};
    for (Index t = length_ - 1; t > 0; --t) {
      Step& step = steps_[t];
      const Lanes q = step.q, rest = 1.0 - q, weight = step.pull;
      const Lanes spread = q * rest;
      const Lanes carried = gap * spread;
      gradient[0] += pull * q;
      gradient[1] += pull * rest;
      hessian[0] += (bend * q) * q;
      hessian[1] += bend * spread;
      hessian[2] += (bend * rest) * rest;
      step.bend = weight * spread + carried * (pull * (rest - q) + bend * carried);
      step.with_stay = (bend * carried) * q + pull * spread;
      step.with_enter = (bend * carried) * rest - pull * spread;
      step.pull = weight * q + pull * carried;
      const Lanes p = predicted(steps_[t - 1].q);
      const Lanes slope = step.odds_slope = (p * (1.0 - p)).inverse();
      pull = (step.pull - weight * p) * slope;
      bend = (step.pull * (2.0 * p - 1.0) - weight * p.square()) * slope.square();
    }
    for (Index i = 0; i < 2; ++i) {
      out.first[kStay + i] = gradient[i] + pull * stationary.first[i];
      for (Index j = 0; j <= i; ++j) {
        out.second[packed(kStay + i, kStay + j)] =
            exact * (hessian[packed(i, j)] + pull * stationary.second[packed(i, j)] +
                     bend * stationary.first[i] * stationary.first[j]);
      }
    }
  }

  void add_slopes(const Pass& pass, const Taylor<2>& stationary, Deviance& out) {
    std::array<Variance, 2> regimes;
    for (Index k = 0; k < 2; ++k) regimes[k].start(pass.params.subspan(k * kOwn), false);
    Vector slope_of_p;
    slope_of_p.fill(Lanes::Zero());
    std::ranges::copy(stationary.first, slope_of_p.begin() + kStay);
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      for (Index k = 0; k < 2; ++k) add_regime(reader, pass.exact, k, regimes[k], out);
      follow_chain(reader, pass.exact, slope_of_p);
      add_outer_products(&steps_[reader.first_step()], pass.exact, out);
    }
  }

  /// What acts through one regime's density alone. Leaves that density's slopes in `slopes_`.
  [[gnu::flatten, gnu::noinline]] void add_regime(const LaneReader& reader, const Lanes& exact,
                                                  Index k, Variance& kept, Deviance& out) {
    Variance regime = kept;
    const Step* const steps = &steps_[reader.first_step()];
    const Index begin = reader.first_step() == 0 ? 1 : 0;
    if (begin > 0) regime.advance(reader.values()[0]);
    std::array<Lanes, kOwn> gradient;
    std::array<Lanes, packed(kOwn, 0)> hessian;
    gradient.fill(Lanes::Zero());
    hessian.fill(Lanes::Zero());
    const bool any_exact = exact.sum() > 0.0;
    for (Index t = begin; t < kBlock; ++t) {
      const Lanes z = reader.values()[t];
      const Lanes share = k == 0 ? steps[t].pull : reader.weights()[t] - steps[t].pull;
      const Lanes inverse = regime.h.inverse();
      const Lanes square = z.square() * inverse;
      const Lanes slope = inverse * (0.5 * square - 0.5);
      unrolled<kOwn>([&](auto i) {
        gradient[i] += share * (slopes_[t][k * kOwn + i] = slope * regime.slope[i]);
      });
      if (any_exact) {
        Partials d;
        d.hh = (share * inverse.square()) * (0.5 - square);
        regime.add_outer<0>(d, hessian);
        regime.add_all_bends(share * slope, hessian);
        regime.advance_all_bends(z);
      }
      regime.advance_slopes(z);
    }
    kept = regime;
    for (Index i = 0; i < kOwn; ++i) {
      out.first[k * kOwn + i] += gradient[i];
      for (Index j = 0; j <= i; ++j)
        out.second[packed(k * kOwn + i, k * kOwn + j)] += exact * hessian[packed(i, j)];
    }
  }

  /// Turns `slopes_` into those of y. Where scoring will do, it takes the day's score instead.
  [[gnu::flatten, gnu::noinline]] void follow_chain(const LaneReader& reader, const Lanes& exact,
                                                    Vector& kept) {
    const Step* const steps = &steps_[reader.first_step()];
    const Lanes zero = Lanes::Zero();
    const Lanes gap = stay_ - enter_;
    const bool any_scoring = exact.sum() < kLanes;
    Vector slope_of_p = kept;
    const Index begin = reader.first_step() == 0 ? 1 : 0;
    if (begin > 0) slopes_[0].fill(zero), weights_[0] = zero;
    for (Index t = begin; t < kBlock; ++t) {
      const Lanes q = steps[t].q, odds_slope = steps[t].odds_slope;
      const Lanes carried = gap * q * (1.0 - q);
      const Lanes surprise = (q - predicted(steps[t - 1].q)) * odds_slope;
      weights_[t] = if_less(zero, exact, steps[t].bend, -reader.weights()[t]);
      unrolled<kSize>([&](auto i) {
        const Lanes own = i < kStay ? slopes_[t][i] : zero;
        Lanes y = multiply_add(odds_slope, slope_of_p[i], i < kOwn ? own : -own);
        const Lanes earlier = std::exchange(slope_of_p[i], carried * y);
        if (any_scoring)
          y = if_less(zero, exact, y,
                      multiply_add(surprise, earlier, (i < kOwn ? q : 1.0 - q) * own));
        slopes_[t][i] = y;
      });
      slope_of_p[kStay] += q;
      slope_of_p[kEnter] += 1.0 - q;
    }
    kept = slope_of_p;
  }

  /// A row at a time, so that its sums stay in registers.
  [[gnu::flatten, gnu::noinline]] void add_outer_products(const Step* steps, const Lanes& exact,
                                                          Deviance& out) const {
    const Index begin = steps == steps_.data() ? 1 : 0;
    unrolled<kSize>([&](auto row) {
      constexpr Index kRow = row;
      std::array<Lanes, kRow + 1> sums;
      sums.fill(Lanes::Zero());
      for (Index t = begin; t < kBlock; ++t) {
        const Vector& y = slopes_[t];
        const Lanes with_stay = exact * steps[t].with_stay;
        const Lanes own = kRow == kStay ? with_stay : exact * steps[t].with_enter;
        const Lanes factor = kRow < kStay ? weights_[t] * y[kRow] : weights_[t] * y[kRow] + own;
        unrolled<kRow + 1>([&](auto j) { sums[j] += factor * y[j]; });
        if constexpr (kRow >= kStay) sums[kRow] += own * y[kRow];
        if constexpr (kRow == kEnter) sums[kStay] += with_stay * y[kEnter];
      }
      unrolled<kRow + 1>([&](auto j) { out.second[packed(kRow, j)] += sums[j]; });
    });
  }

  Lanes stay_, enter_;
  Block weights_;
  std::array<Vector, kBlock> slopes_;
  std::vector<Step> steps_;
  Index length_ = 0;
};

}  // namespace

std::unique_ptr<Likelihood> fused_ms_garch() { return std::make_unique<FusedRegimes>(); }

}  // namespace volcast
