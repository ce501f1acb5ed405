// The forward probabilities obey a_k <- f_k sum_j P_jk a_j, which is linear in a. They are rescaled
// each step by numbers treated as constants, so their derivatives follow the same recursion and the
// likelihood up to any step is log sum_k a_k plus the logarithms of those numbers.
//
// Where the exact Hessian is not wanted, the outer product of the scores stands in for it.
#include "volcast/volatility/likelihood/hamilton_filter.hpp"

#include "volcast/volatility/likelihood/fused/garch_derivatives.hpp"
#include "volcast/volatility/likelihood/likelihood.hpp"
#include "volcast/volatility/model/markov_chain.hpp"

namespace volcast {
namespace {

struct RegimeVariance : LongRunStart<true, true> {
  auto deviance_hessian(const Partials& d) const {
    std::array<Lanes, packed(kSize + kMostShapes, 0)> hessian;
    hessian.fill(Lanes::Zero());
    add_outer<kMostShapes>(d, hessian);
    add_all_bends(d.h, hessian);
    return hessian;
  }
};

template <Index Count>
class HamiltonFilter final : public Likelihood {
 public:
  HamiltonFilter(const Model& model, const RegimeParameters& chain)
      : model_(&model), chain_(chain), size_(model.size()), entries_(packed(size_, 0)) {
    for (Index k = 0; k < Count; ++k) {
      std::vector<Local>& locals = locals_[k];
      if (model.mean_size() > 0) locals.push_back({0, 0});
      for (Index i = chain.omega(k); i < chain.beta(k); ++i) {
        locals.push_back({Variance::kOmega + i - chain.omega(k), i});
      }
      locals.push_back({Variance::kBeta, chain.beta(k)});
      for (Index i = chain.transition(Count, 0); i < size_; ++i) {
        locals.push_back({Variance::kSize + i - chain.transition(Count, 0), i});
      }
      for (const Local& a : locals) {
        for (const Local& b : std::span(locals).first(&a - locals.data() + 1)) {
          local_pairs_[k].push_back({packed(a.own, b.own), packed(a.global, b.global)});
        }
      }
    }
  }

  void evaluate(const Pass& pass, Deviance& deviance) override {
    start(pass);
    const Density density(model_->specification().distribution, pass.params, Lanes::Ones());
    deviance.reset(size_);
    LogSum log_scale;
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      for (Index t = 0; t < kBlock; ++t) {
        const Lanes z = reader.values()[t] - mu_;
        scales_[t] = Lanes::Ones();
        if (reader.first_step() + t > 0) {  // the first observation only starts the recursions
          scales_[t] = update(density, z, reader.weights()[t], deviance);
        }
        for (Variance& variance : variances_) variance.advance(z);
        if (pass.running_gradient != nullptr)
          record(reader.first_step() + t, deviance, *pass.running_gradient);
      }
      log_scale.add(reader, scales_);
    }
    deviance.value -= 2.0 * log_scale.total();
    if (exact_) collect_hessian(Lanes::Zero(), deviance);
    for (Index i = 0; i < entries_; ++i) {
      deviance.second[i] = if_less(Lanes::Zero(), pass.exact, deviance.second[i], 2.0 * outer_[i]);
    }
  }

 private:
  using Variance = RegimeVariance;
  using PerRegime = std::array<Lanes, Count>;
  static constexpr Index kLast = Count - 1;
  static constexpr Index kMostParameters = 1 + Count * (4 + kLast) + kMostShapes;

  /// A parameter, or a pair of them, that a regime's density depends on: its place there, and in
  /// the model.
  struct Local {
    Index own;
    Index global;
  };

  static void record(Index t, const Deviance& deviance, Table& running) {
    for (Index i = 0; t < running.rows && i < running.columns; ++i)
      running(t, i) = deviance.first[i][0];
  }

  [[gnu::cold]] void start(const Pass& pass) {
    const LaneParams params = pass.params;
    const auto at = [&](Index i) { return params[i]; };
    exact_ = pass.exact.sum() > 0.0;
    approximate_ = pass.exact.sum() < kLanes;
    mu_ = model_->mean_size() > 0 ? at(0) : broadcast(0.0);
    last_weight_.setZero();
    constexpr Index kMoves = Count * kLast;
    const Index moves = chain_.transition(0, 0);
    const auto stationary = stationary_distribution<Taylor<kMoves>>(
        chain_, [&](Index i) { return Taylor<kMoves>(params[i], i - moves); });
    gradient_.fill(Lanes::Zero());
    outer_.fill(Lanes::Zero());
    for (Index k = 0; k < Count; ++k) {
      variances_[k].start(params.subspan(chain_.omega(k)), chain_.asymmetric);
      for (Index j = 0; j < Count; ++j) transition_[k][j] = chain_.probability<Lanes>(k, j, at);
      probability_[k] = stationary[k].value;
      for (Index i = 0; i < size_; ++i) first_[i][k] = slope_[i][k] = Lanes::Zero();
      for (Index i = 0; i < entries_; ++i) second_[i][k].setZero();
      for (Index i = 0; i < kMoves; ++i) {
        first_[moves + i][k] = stationary[k].first[i];
        for (Index j = 0; j <= i; ++j)
          second_[packed(moves + i, moves + j)][k] = stationary[k].second[packed(i, j)];
      }
    }
  }

  /// Takes in one residual and returns the scale that made the probabilities sum to one.
  [[gnu::flatten, gnu::noinline]] Lanes update(const Density& density, const Lanes& z,
                                               const Lanes& weight, Deviance& deviance) {
    if (exact_ && (last_weight_ - weight).abs().sum() > 0.0) collect_hessian(weight, deviance);
    last_weight_ = weight;

    std::array<Partials, Count> partials;
    Lanes lowest = broadcast(kInfinity);
    for (Index k = 0; k < Count; ++k) {
      partials[k] = density.partials(z, variances_[k].h, Lanes::Ones());
      lowest = lowest.min(partials[k].value);
    }
    PerRegime ratio;  // each regime's density over the mixture's
    PerRegime mass;
    Lanes scale = Lanes::Zero();
    for (Index k = 0; k < Count; ++k) {
      ratio[k] = (0.5 * (lowest - partials[k].value)).exp() * variances_[k].h.rsqrt();
      mass[k] = mix(transition_, k, probability_);
      scale += ratio[k] * mass[k];
    }
    const Lanes inverse_scale = scale.inverse();
    std::array<PerRegime, Count> moves;
    for (Index k = 0; k < Count; ++k) {
      ratio[k] *= inverse_scale;
      mass[k] *= ratio[k];
      for (Index j = 0; j < Count; ++j) moves[j][k] = ratio[k] * transition_[j][k];
      set_density_slopes(k, partials[k]);
    }

    // a_k <- exp(g_k) sum_j moves_jk a_j, where g_k is -D_k / 2 less its value.
    for (Index i = 0; i < size_; ++i) {
      for (Index k = 0; k < Count; ++k) moved_[i][k] = mix(moves, k, first_[i]);
    }
    for_each_transition([&](Index parameter, Index from, Index to) {
      moved_[parameter][to] += ratio[to] * probability_[from];
      moved_[parameter][kLast] -= ratio[kLast] * probability_[from];
    });
    if (exact_) update_hessians(moves, ratio, mass, partials);
    for (Index i = 0; i < size_; ++i) {
      Lanes total = Lanes::Zero();
      for (Index k = 0; k < Count; ++k)
        total += first_[i][k] = moved_[i][k] + mass[k] * slope_[i][k];
      score_[i] = total - gradient_[i];
      gradient_[i] = total;
    }
    probability_ = mass;
    deviance.value += weight * lowest;
    collect_score(weight, deviance);
    return scale;
  }

  static Lanes mix(const std::array<PerRegime, Count>& moves, Index to, const PerRegime& from) {
    Lanes sum = moves[0][to] * from[0];
    for (Index j = 1; j < Count; ++j) sum += moves[j][to] * from[j];
    return sum;
  }

  /// Each free probability also lowers that of the last regime.
  template <class Visitor>
  void for_each_transition(Visitor visit) const {
    for (Index from = 0; from < Count; ++from) {
      for (Index to = 0; to < kLast; ++to) visit(chain_.transition(from, to), from, to);
    }
  }

  void set_density_slopes(Index k, const Partials& d) {
    const Lanes half = -0.5 * d.h;
    for (const auto [own, global] : locals_[k]) {
      slope_[global][k] = own < Variance::kSize ? Lanes(half * variances_[k].slope[own])
                                                : Lanes(-0.5 * d.s[own - Variance::kSize]);
    }
    if (model_->mean_size() > 0) slope_[0][k] += 0.5 * d.z;
  }

  void update_hessians(const std::array<PerRegime, Count>& moves, const PerRegime& ratio,
                       const PerRegime& mass, const std::array<Partials, Count>& partials) {
    // With m the moved gradient and s the slope: m s' + s m' + mass s s' = c s' + s c'.
    for (Index i = 0; i < size_; ++i) {
      for (Index k = 0; k < Count; ++k) centre_[i][k] = moved_[i][k] + 0.5 * mass[k] * slope_[i][k];
    }
    PerRegime* entry = second_.data();
    for (Index i = 0; i < size_; ++i) {
      const PerRegime slope = slope_[i];
      const PerRegime centre = centre_[i];
      for (Index j = 0; j <= i; ++j, ++entry) {
        const PerRegime old = *entry;
        for (Index k = 0; k < Count; ++k) {
          (*entry)[k] = mix(moves, k, old) + slope[k] * centre_[j][k] + centre[k] * slope_[j][k];
        }
      }
    }

    for_each_transition([&](Index parameter, Index from, Index to) {
      const auto add = [&](PerRegime& cell, Index j) {
        cell[to] += ratio[to] * first_[j][from];
        cell[kLast] -= ratio[kLast] * first_[j][from];
      };
      PerRegime* const row = &second_[packed(parameter, 0)];
      for (Index j = 0; j <= parameter; ++j) add(row[j], j);
      for (Index i = parameter; i < size_; ++i) add(second_[packed(i, parameter)], i);
    });
    for (Index k = 0; k < Count; ++k) {
      const auto bend = variances_[k].deviance_hessian(partials[k]);
      const Lanes half = 0.5 * mass[k];
      for (const auto [own, global] : local_pairs_[k]) second_[global][k] -= half * bend[own];
    }
  }

  void collect_score(const Lanes& weight, Deviance& deviance) {
    Lanes* const gradient = deviance.first.data();
    Lanes* outer = outer_.data();
    for (Index i = 0; i < size_; ++i) {
      const Lanes row = weight * score_[i];
      gradient[i] -= 2.0 * row;
      for (Index j = 0; approximate_ && j <= i; ++j) *outer++ += row * score_[j];
    }
  }

  /// Summation by parts: the Hessian so far counts as much as the weight is about to fall.
  void collect_hessian(const Lanes& next_weight, Deviance& deviance) const {
    const Lanes factor = 2.0 * (next_weight - last_weight_);
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j <= i; ++j) {
        Lanes entry = -gradient_[i] * gradient_[j];
        for (Index k = 0; k < Count; ++k) entry += second_[packed(i, j)][k];
        deviance.second[packed(i, j)] += factor * entry;
      }
    }
  }

  Block scales_;
  Lanes mu_, last_weight_;
  std::array<Variance, Count> variances_;
  std::array<PerRegime, Count> transition_;
  PerRegime probability_;  // a_k, with its gradient and Hessian
  std::array<PerRegime, kMostParameters> first_, moved_, slope_, centre_;
  std::array<PerRegime, packed(kMostParameters, 0)> second_;
  std::array<Lanes, kMostParameters> gradient_, score_;
  std::array<Lanes, packed(kMostParameters, 0)> outer_;
  std::array<std::vector<Local>, Count> locals_, local_pairs_;
  const Model* model_;
  RegimeParameters chain_;
  Index size_, entries_;
  bool exact_ = true;
  bool approximate_ = false;
};

}  // namespace

std::unique_ptr<Likelihood> hamilton_filter(const Model& model, const RegimeParameters& chain) {
  if (chain.regimes == 2) return std::make_unique<HamiltonFilter<2>>(model, chain);
  return std::make_unique<HamiltonFilter<3>>(model, chain);
}

}  // namespace volcast
