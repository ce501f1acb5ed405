#include "volcast/volatility/estimation/restrictions.hpp"

#include <cmath>

namespace volcast {

Restrictions::Restrictions(const Model& model) : model_(&model), frozen_(model.fixed()) {
  for (Index i = 0; i < model.size(); ++i) {
    const Parameter::Unit unit = model.parameters()[i].unit;
    const bool moves = unit == Parameter::Unit::power || unit == Parameter::Unit::log_variance;
    const bool targeted = model.specification().variance_targeting && i == model.mean_size();
    if ((contains(frozen_, i) && moves) || targeted || i == model.space().implied) {
      frozen_ |= bit(i);
      dependent_.push_back(i);
    }
  }
}

Quadratic Restrictions::rule(Index i, const Point& point, const Scaling& scaling) const {
  const Index size = model_->size();
  const auto weight = [&](Index j) {
    return j == i ? 0.0 : model_->parameters()[j].persistence_weight;
  };
  double reversion = 1.0;
  for (Index j = 0; j < size; ++j) reversion -= weight(j) * point[j];

  Quadratic g(size);
  double per_reversion = 0.0;
  if (i == model_->space().implied) {
    g.value = std::max(reversion, 0.0);
    per_reversion = 1.0;
  } else if (contains(model_->fixed(), i)) {
    g.value = model_->to_internal(model_->to_user(point, scaling), scaling)[i];
    const double log_scale = std::log(scaling.scale);
    if (const Index delta = model_->space().power; delta >= 0) {
      g.gradient[delta] = -log_scale * g.value;
      g.curvature(delta, delta) = log_scale * log_scale * g.value;
    } else {
      per_reversion = -2.0 * log_scale;
    }
  } else {
    const bool follows_mu = model_->specification().has_lone_constant();
    const double mu = follows_mu ? point[0] : 0.0;
    const double offset = mu - scaling.weighted_mean;
    per_reversion = scaling.weighted_square + mu * (offset - scaling.weighted_mean);
    g.value = per_reversion * reversion;
    if (follows_mu) {
      g.gradient[0] = 2.0 * offset * reversion;
      g.curvature(0, 0) = 2.0 * reversion;
      for (Index j = 1; j < size; ++j) g.curvature(j, 0) = -2.0 * offset * weight(j);
    }
  }
  for (Index j = 0; j < size; ++j) g.gradient[j] -= per_reversion * weight(j);
  return g;
}

void Restrictions::impose(Point& point, const Scaling& scaling) const {
  for (const Index i : dependent_) point[i] = rule(i, point, scaling).value;
}

void Restrictions::fold(const Point& point, const Scaling& scaling, Quadratic& f) const {
  for (const Index k : dependent_) {
    Quadratic g = rule(k, point, scaling);
    const Point& slope = g.gradient;
    for (Index i = 0; i < model_->size(); ++i) {
      if (i == k) continue;
      f.gradient[i] += f.gradient[k] * slope[i];
      for (Index j = 0; j <= i; ++j) {
        if (j == k) continue;
        f.curvature(i, j) += slope[i] * f.curvature(k, j) + slope[j] * f.curvature(k, i) +
                             slope[i] * slope[j] * f.curvature(k, k) +
                             f.gradient[k] * g.curvature(i, j);
      }
    }
    f.gradient[k] = 0.0;
    for (Index i = 0; i < model_->size(); ++i) f.curvature(k, i) = 0.0;
  }
}

Table Restrictions::directions(const Point& point, const Scaling& scaling) const {
  Table moves(model_->size(), model_->size(), 0.0);
  for (const Index k : dependent_) {
    std::ranges::copy(rule(k, point, scaling).gradient, moves.row(k).begin());
  }
  for (Index j = 0; j < moves.columns; ++j) {
    moves(j, j) = 1.0;
    for (Index i = 0; contains(frozen_, j) && i < moves.rows; ++i) moves(i, j) = 0.0;
  }
  return moves;
}

/// By projecting on each broken constraint in turn, which converges if they can all be met.
Mask Restrictions::make_feasible(Point& point, const Scaling& scaling,
                                 const Constraints& constraints) const {
  if (model_->fixed() != 0) {
    const Point held = model_->to_internal(model_->to_user(point, scaling), scaling);
    for (Index i = 0; i < model_->size(); ++i) {
      if (contains(model_->fixed(), i)) point[i] = held[i];
    }
  }
  Mask broken = 0;
  for (int sweep = 0; sweep == 0 || (broken != 0 && sweep < 2000); ++sweep) {
    impose(point, scaling);
    broken = 0;
    for (Index c = 0; c < std::ssize(constraints); ++c) {
      const Constraint& constraint = constraints[c];
      const double slack = constraint.slack(point);
      if (slack < -1e-13) broken |= bit(std::min(c, kMaskBits - 1));
      if (slack >= (constraint.terms.size() > 1 ? -1e-13 : 0.0)) continue;
      double norm = 0.0;
      for (const auto [i, weight] : constraint.terms)
        norm += weight * weight * !contains(frozen_, i);
      for (const auto [i, weight] : constraint.terms) {
        if (!contains(frozen_, i)) point[i] -= slack * weight / norm;
      }
    }
  }
  return broken;
}

}  // namespace volcast
