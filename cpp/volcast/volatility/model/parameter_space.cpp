#include "volcast/volatility/model/parameter_space.hpp"

#include <cmath>
#include <utility>

#include "volcast/volatility/distributions/density.hpp"

namespace volcast {
namespace {

constexpr double kStationarityMargin = 1e-6;

/// Keeps the roots of 1 + sign (c_1 B + c_2 B^2 ...) off the real interval's ends, B = 1 and -1.
/// For one lag that is stationarity or invertibility.
void add_polynomial(ParameterSpace& space, const std::string& name, Index order, double sign) {
  Constraint at_one{"no unit root in " + name, {}, -1.0, kRootMargin};
  Constraint at_minus_one{"no root at -1 in " + name, {}, -1.0, kRootMargin};
  for (Index lag = 1; lag <= order; ++lag) {
    const Index index = space.add({.name = subscripted(name, lag)});
    at_one.terms.push_back({index, sign});
    at_minus_one.terms.push_back({index, lag % 2 == 0 ? sign : -sign});
  }
  if (order > 0) space.constraints.insert(space.constraints.end(), {at_one, at_minus_one});
}

void add_mean(ParameterSpace& space, const Specification& specification) {
  using enum Parameter::Unit;
  if (specification.mean == Mean::constant) space.add({"mu", location});
  add_polynomial(space, "ar", specification.ar, -1.0);
  add_polynomial(space, "ma", specification.ma, 1.0);
  if (specification.ar > 1) space.further_bounds.emplace_back(kStationaryMean);
  if (specification.ma > 1) space.further_bounds.emplace_back(kInvertibleMean);
  Index row = 0;
  for (const std::string& name : specification.regressors.mean) {
    space.add({"mean[" + name + "]", deviation, 0.0, row++});
  }
  if (specification.in_mean == InMean::variance) space.add({"in_mean", per_deviation});
  if (specification.in_mean == InMean::volatility) space.add({"in_mean", none});
  if (specification.in_mean == InMean::log_variance) space.add({"in_mean", deviation});
}

void add_variance_regressors(ParameterSpace& space, const Regressors& regressors) {
  using enum Parameter::Unit;
  const Parameter::Unit intercept = space.parameters[space.intercept].unit;
  const bool in_logs = intercept == log_variance || intercept == log_deviation;
  Index row = std::ssize(regressors.mean);
  for (const std::string& regressor : regressors.variance) {
    const std::string name = "variance[" + regressor + "]";
    space.add({name, in_logs ? none : intercept, 0.0, row++});
  }
  if (!in_logs && !regressors.variance.empty())
    space.further_bounds.push_back(space.positive_intercept());
}

}  // namespace

std::string subscripted(const std::string& name, Index subscript) {
  return name + "[" + std::to_string(subscript) + "]";
}

std::string ParameterSpace::positive_intercept() const {
  return parameters[intercept].name + " + variance regressors > 0";
}

Index ParameterSpace::add(Parameter parameter) {
  parameters.push_back(std::move(parameter));
  return size() - 1;
}

Index ParameterSpace::add_intercept(const std::string& name, Parameter::Unit unit) {
  const Index index = add({.name = name, .unit = unit});
  constraints.push_back({name + " > 0", {{index, 1.0}}, 0.0, kSmallestIntercept});
  return index;
}

Index ParameterSpace::add_non_negative(const std::string& name, double persistence_weight) {
  const Index index = add({.name = name, .persistence_weight = persistence_weight});
  constraints.push_back({name + " >= 0", {{index, 1.0}}});
  return index;
}

void ParameterSpace::add_leverage(const std::string& name, Index alpha) {
  const Index gamma = add({.name = name, .persistence_weight = 0.5});
  constraints.push_back(
      {parameters[alpha].name + " + " + name + " >= 0", {{alpha, 1.0}, {gamma, 1.0}}});
}

void ParameterSpace::add_tail_shape(int floor, double lowest, double highest) {
  const Index nu = add({"nu", Parameter::Unit::reciprocal});
  constraints.push_back(
      {"nu > " + std::to_string(floor), {{nu, -1.0}}, -1.0 / floor, 1.0 / floor - 1.0 / lowest});
  constraints.push_back({"nu < infinity", {{nu, 1.0}}, 0.0, 1.0 / highest});
}

void ParameterSpace::require_inside_unit_interval(Index index, double margin) {
  constraints.push_back({parameters[index].name + " > -1", {{index, 1.0}}, -1.0, margin});
  constraints.push_back({parameters[index].name + " < 1", {{index, -1.0}}, -1.0, margin});
}

void ParameterSpace::require_stationarity(double cap, const std::string& what, Index first) {
  Constraint bound = std::isnan(cap) ? Constraint{what + " < 1", {}, -1.0, kStationarityMargin}
                                     : Constraint{what + " <= max_persistence", {}, -cap};
  for (Index i = first; i < size(); ++i) {
    const double weight = parameters[i].persistence_weight;
    if (weight != 0.0) bound.terms.push_back({i, -weight});
  }
  constraints.push_back(bound);
}

ParameterSpace complete_space(const Specification& specification, const ParameterSpace& variance) {
  ParameterSpace whole;
  add_mean(whole, specification);
  const Index offset = whole.size();
  for (const Parameter& parameter : variance.parameters) whole.add(parameter);
  for (Constraint constraint : variance.constraints) {
    for (Constraint::Term& term : constraint.terms) term.index += offset;
    whole.constraints.push_back(std::move(constraint));
  }
  if (variance.power >= 0) whole.power = offset + variance.power;
  if (variance.implied >= 0) whole.implied = offset + variance.implied;
  whole.intercept = offset + variance.intercept;
  if (variance.size() > 0) add_variance_regressors(whole, specification.regressors);
  whole.shape_start = add_shapes(whole, specification.distribution);
  return whole;
}

}  // namespace volcast
