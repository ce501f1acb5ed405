#include "volcast/volatility/layout.hpp"

#include <cmath>
#include <utility>

namespace volcast {
namespace {

constexpr double kStationarityMargin = 1e-6;

/// Keeps the roots of 1 + sign (c_1 B + c_2 B^2 ...) off the real interval's ends, B = 1 and -1.
/// For one lag that is stationarity or invertibility.
void add_polynomial(Layout& layout, const std::string& name, Index order, double sign) {
  Constraint at_one{"no unit root in " + name, {}, -1.0, kRootMargin};
  Constraint at_minus_one{"no root at -1 in " + name, {}, -1.0, kRootMargin};
  for (Index lag = 1; lag <= order; ++lag) {
    const Index index = layout.add({.name = subscripted(name, lag)});
    at_one.terms.push_back({index, sign});
    at_minus_one.terms.push_back({index, lag % 2 == 0 ? sign : -sign});
  }
  if (order > 0) layout.constraints.insert(layout.constraints.end(), {at_one, at_minus_one});
}

void add_mean(Layout& layout, const Specification& specification) {
  using enum Parameter::Unit;
  if (specification.mean == Mean::constant) layout.add({"mu", location});
  add_polynomial(layout, "ar", specification.ar, -1.0);
  add_polynomial(layout, "ma", specification.ma, 1.0);
  if (specification.ar > 1) layout.further_bounds.emplace_back(kStationaryMean);
  if (specification.ma > 1) layout.further_bounds.emplace_back(kInvertibleMean);
  Index row = 0;
  for (const std::string& name : specification.regressors.mean) {
    layout.add({"mean[" + name + "]", deviation, 0.0, row++});
  }
  if (specification.in_mean == InMean::variance) layout.add({"in_mean", per_deviation});
  if (specification.in_mean == InMean::volatility) layout.add({"in_mean", none});
  if (specification.in_mean == InMean::log_variance) layout.add({"in_mean", deviation});
}

void add_variance_regressors(Layout& layout, const Regressors& regressors,
                             Parameter::Unit intercept) {
  const bool in_logs = intercept == Parameter::Unit::log_variance;
  Index row = std::ssize(regressors.mean);
  for (const std::string& regressor : regressors.variance) {
    const std::string name = "variance[" + regressor + "]";
    layout.add({name, in_logs ? Parameter::Unit::none : intercept, 0.0, row++});
  }
  if (!in_logs && !regressors.variance.empty())
    layout.further_bounds.emplace_back(kPositiveIntercept);
}

/// nu lies above `floor`. The search keeps it from `lowest` to `highest`.
void add_tail_shape(Layout& layout, int floor, double lowest, double highest) {
  const Index nu = layout.add({"nu", Parameter::Unit::reciprocal});
  layout.constraints.push_back(
      {"nu > " + std::to_string(floor), {{nu, -1.0}}, -1.0 / floor, 1.0 / floor - 1.0 / lowest});
  layout.constraints.push_back({"nu < infinity", {{nu, 1.0}}, 0.0, 1.0 / highest});
}

void add_shapes(Layout& layout, Distribution distribution) {
  if (distribution == Distribution::ged) {
    add_tail_shape(layout, 1, 1.01, 50.0);
  } else if (distribution != Distribution::normal) {
    add_tail_shape(layout, 2, 2.05, 500.0);
  }
  if (distribution == Distribution::skewed_t) {
    layout.require_inside_unit_interval(layout.add({.name = "skew"}), 1e-3);
  }
}

}  // namespace

std::string subscripted(const std::string& name, Index subscript) {
  return name + "[" + std::to_string(subscript) + "]";
}

Index Layout::add(Parameter parameter) {
  parameters.push_back(std::move(parameter));
  return size() - 1;
}

Index Layout::add_intercept(const std::string& name, Parameter::Unit unit) {
  const Index index = add({.name = name, .unit = unit});
  constraints.push_back({name + " > 0", {{index, 1.0}}, 0.0, kSmallestIntercept});
  return index;
}

Index Layout::add_non_negative(const std::string& name, double persistence_weight) {
  const Index index = add({.name = name, .persistence_weight = persistence_weight});
  constraints.push_back({name + " >= 0", {{index, 1.0}}});
  return index;
}

void Layout::add_leverage(const std::string& name, Index alpha) {
  const Index gamma = add({.name = name, .persistence_weight = 0.5});
  constraints.push_back(
      {parameters[alpha].name + " + " + name + " >= 0", {{alpha, 1.0}, {gamma, 1.0}}});
}

void Layout::require_inside_unit_interval(Index index, double margin) {
  constraints.push_back({parameters[index].name + " > -1", {{index, 1.0}}, -1.0, margin});
  constraints.push_back({parameters[index].name + " < 1", {{index, -1.0}}, -1.0, margin});
}

void Layout::require_stationarity(double cap, const std::string& what, Index first) {
  Constraint bound = std::isnan(cap) ? Constraint{what + " < 1", {}, -1.0, kStationarityMargin}
                                     : Constraint{what + " <= max_persistence", {}, -cap};
  for (Index i = first; i < size(); ++i) {
    const double weight = parameters[i].persistence_weight;
    if (weight != 0.0) bound.terms.push_back({i, -weight});
  }
  constraints.push_back(bound);
}

Layout complete_layout(const Specification& specification, const Layout& variance) {
  Layout whole;
  add_mean(whole, specification);
  const Index offset = whole.size();
  for (const Parameter& parameter : variance.parameters) whole.add(parameter);
  for (Constraint constraint : variance.constraints) {
    for (Constraint::Term& term : constraint.terms) term.index += offset;
    whole.constraints.push_back(std::move(constraint));
  }
  if (variance.power >= 0) whole.power = offset + variance.power;
  if (variance.implied >= 0) whole.implied = offset + variance.implied;
  if (variance.size() > 0) {
    add_variance_regressors(whole, specification.regressors, variance.parameters[0].unit);
  }
  add_shapes(whole, specification.distribution);
  return whole;
}

}  // namespace volcast
