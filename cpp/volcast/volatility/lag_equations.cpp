#include "volcast/volatility/lag_equations.hpp"

#include "volcast/volatility/mean_equation.hpp"

namespace volcast {

[[gnu::cold]] LagEquations::LagEquations(const LagModel& model)
    : model_(&model),
      structure_(model.structure()),
      first_feature_(kFirstRegressor + model.specification().regressors.size()),
      pieces_(first_feature_ + structure_.features),
      extents_{
          model.specification().in_mean == InMean::none ? model.mean_size() : model.first_shape(),
          model.first_shape()} {
  const Index omega = model.mean_size();
  argument_parameters_[kTilt] = omega + structure_.tilt;
  argument_parameters_[kPower] = model.layout().power;
  argument_parameters_[kShape] = model.first_shape();
  argument_parameters_[kShape + 1] = model.first_shape() + 1;
  pieces_[kOne].value.fill(Lanes::Ones());
  pieces_[kError].first[kResidual].fill(Lanes::Ones());
  pieces_[kError].declare(bit(kResidual), false);

  add_mean_terms();
  terms_.push_back({kLevel, omega, &pieces_[kOne], 0});
  for (const auto& [parameter, feature, lag] : structure_.terms) {
    terms_.push_back({kLevel, omega + parameter, &pieces_[first_feature_ + feature], lag});
  }
  for (Index i = 0; i < model.size(); ++i) {
    const Index row = model.parameters()[i].regressor;
    if (row >= 0)
      terms_.push_back({i < omega ? kResidual : kLevel, i, &pieces_[kFirstRegressor + row], 0});
  }
  for (const Term& term : terms_) longest_lag_ = std::max(longest_lag_, term.lag);
}

[[gnu::cold]] void LagEquations::add_mean_terms() {
  const Specification& specification = model_->specification();
  Index next = 0;
  const auto add = [&](Slot slot, Index lag) {
    terms_.push_back({kResidual, next++, &pieces_[slot], lag});
  };
  if (specification.mean == Mean::constant) add(kOne, 0);
  for (Index lag = 1; lag <= specification.ar; ++lag) add(kReturn, lag);
  for (Index lag = 1; lag <= specification.ma; ++lag) add(kError, lag);
  next += std::ssize(specification.regressors.mean);
  if (specification.in_mean != InMean::none) add(kPremium, 0);
}

void LagEquations::start(const Pass& pass, const Prelude& prelude) {
  params_ = pass.params;
  exact_ = pass.exact;
  prelude_ = prelude;
}

[[gnu::cold]] std::array<std::vector<Jet>, 2> LagEquations::presample_terms(
    const Jet& variance) const {
  const std::vector<Jet> past =
      model_->presample_features(params_.subspan(model_->mean_size()), variance);
  std::array shares{std::vector<Jet>(longest_lag_), std::vector<Jet>(longest_lag_)};
  for (const Term& term : terms_) {
    const Index slot = term.feature - pieces_.data();
    for (Index t = 0; t < term.lag; ++t) {
      Jet& share = shares[term.node][t];
      if (slot == kReturn) {
        add_scaled(share, -prelude_.return_before(model_->specification(), term.lag - t),
                   params_[term.parameter]);
      } else if (slot >= first_feature_) {
        add_product(share, params_[term.parameter], past[slot - first_feature_]);
      }
    }
  }
  return shares;
}

void LagEquations::evaluate(const FilteredStrip& strip, Index first_step, const Density& density,
                            bool in_full) {
  model_->differentiate(params_.subspan(model_->mean_size()), strip.steps,
                        std::span(pieces_).subspan(first_feature_), pieces_[kVariance]);
  density.differentiate(strip.steps, in_full, deviance());
  if (!structure_.level_is_variance) deviance().change_to_level(pieces_[kVariance], exact_);
  if (!model_->specification().is_plain()) evaluate_mean_features(strip, first_step);
  if (links_.empty()) find_links();
  evaluate_links(first_step);
}

void LagEquations::evaluate_mean_features(const FilteredStrip& strip, Index first_step) {
  const Specification& specification = model_->specification();
  if (specification.ar > 0) pieces_[kReturn].value = strip.returns;
  if (specification.ma > 0) pieces_[kError].value = strip.steps.residual;
  for (Index row = 0; row < specification.regressors.size(); ++row) {
    for (Index t = 0; t < kStrip; ++t) {
      pieces_[kFirstRegressor + row].value[t] = prelude_.regressor(
          specification.regressors, row, prelude_.time + static_cast<double>(first_step + t));
    }
  }
  if (specification.in_mean == InMean::none) return;
  Piece& premium = pieces_[kPremium];
  premium.declare(bit(kLevel), true);
  const Lanes log_scale = logarithm(prelude_.scale);
  for (Index t = 0; t < kStrip; ++t) {
    const RiskPremium g(specification.in_mean, strip.steps.variance[t], log_scale);
    premium.value[t] = g.value;
    premium.first[kLevel][t] = g.slope;
    premium.second[packed(kLevel, kLevel)][t] = g.curvature;
  }
  if (!structure_.level_is_variance) premium.change_to_level(pieces_[kVariance], Lanes::Ones());
}

[[gnu::cold]] void LagEquations::find_links() {
  for (Index lag = 0; lag <= longest_lag_; ++lag) {
    for (const Index from : {kResidual, kLevel}) {
      for (const Index to : {kResidual, kLevel}) {
        std::vector<const Term*> members;
        for (const Term& term : terms_) {
          const bool moves = contains(term.feature->has_first & live_arguments(), from);
          if (moves && term.lag == lag && term.node == to) members.push_back(&term);
        }
        if (!members.empty()) links_.push_back({{}, lag, from, to, members});
      }
    }
  }
}

/// Beyond a lane's series the links are cut, so that nothing there can grow without bound.
[[gnu::flatten]] void LagEquations::evaluate_links(Index first_step) {
  const Lanes left = prelude_.end - prelude_.time - static_cast<double>(first_step);
  const bool whole = left.minCoeff() >= kStrip;
  for (Link& link : links_) {
    for (const Term* term : link.terms) {
      const Lanes factor = term->sign() * params_[term->parameter].value;
      const Strip& slope = term->feature->first[link.from];
      if (term == link.terms.front()) {
        for (Index t = 0; t < kStrip; ++t) link.slope[t] = factor * slope[t];
      } else {
        for (Index t = 0; t < kStrip; ++t) link.slope[t] += factor * slope[t];
      }
    }
    for (Index t = 0; !whole && t < kStrip; ++t) {
      link.slope[t] *= is_negative(static_cast<double>(t) - left);
    }
  }
}

}  // namespace volcast
