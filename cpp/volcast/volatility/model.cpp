#include "volcast/volatility/model.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "volcast/volatility/maximum_likelihood.hpp"
#include "volcast/volatility/process.hpp"

namespace volcast {
namespace {

using Unit = Parameter::Unit;

constexpr double kSmallestIntercept = 1e-10;  // as a share of the sample variance
constexpr double kStationarityMargin = 1e-6;
constexpr double kFewestDegrees = 2.05;
constexpr double kMostDegrees = 500.0;
constexpr double kStartingDegrees = 7.0;

}  // namespace

std::string subscripted(const std::string& name, Index subscript) {
  return name + "[" + std::to_string(subscript) + "]";
}

Index VarianceLayout::add(Parameter parameter) {
  parameters.push_back(std::move(parameter));
  return std::ssize(parameters) - 1;
}

Index VarianceLayout::add_intercept(const std::string& name) {
  const Index index = add({.name = name, .unit = Unit::variance});
  constraints.push_back({name + " > 0", {{index, 1.0}}, 0.0, kSmallestIntercept});
  return index;
}

Index VarianceLayout::add_non_negative(const std::string& name, double persistence_weight) {
  const Index index = add({.name = name, .persistence_weight = persistence_weight});
  constraints.push_back({name + " >= 0", {{index, 1.0}}});
  return index;
}

void VarianceLayout::add_leverage(const std::string& name, Index alpha) {
  const Index gamma = add({.name = name, .persistence_weight = 0.5});
  constraints.push_back(
      {parameters[alpha].name + " + " + name + " >= 0", {{alpha, 1.0}, {gamma, 1.0}}});
}

void VarianceLayout::require_stationarity(const std::string& label, Index first) {
  Constraint below_one{label, {}, -1.0, kStationarityMargin};
  for (Index i = first; i < std::ssize(parameters); ++i) {
    const double weight = parameters[i].persistence_weight;
    if (weight != 0.0) below_one.terms.push_back({i, -weight});
  }
  constraints.push_back(below_one);
}

Model::Model(const Specification& specification, const VarianceLayout& layout)
    : specification_(specification), constraints_(layout.constraints) {
  if (specification.mean == Mean::constant) parameters_.push_back({"mu", Unit::location});
  for (Constraint& constraint : constraints_) {
    for (Constraint::Term& term : constraint.terms) term.index += mean_size();
  }
  parameters_.insert(parameters_.end(), layout.parameters.begin(), layout.parameters.end());
  if (specification.distribution == Distribution::t) {
    constraints_.push_back({"nu > 2", {{size(), -1.0}}, -0.5, 0.5 - 1.0 / kFewestDegrees});
    constraints_.push_back({"nu < infinity", {{size(), 1.0}}, 0.0, 1.0 / kMostDegrees});
    parameters_.push_back({"nu", Unit::reciprocal});
  }
  if (size() > kMaskBits || std::ssize(constraints_) > kMaskBits) {
    throw std::invalid_argument("a model can have at most 64 parameters and 64 constraints");
  }
}

Index Model::fewest_observations() const { return std::max<Index>(20, 4 * size()); }

double Model::persistence(Series params) const {
  double sum = 0.0;
  for (Index i = 0; i < size(); ++i) sum += parameters_[i].persistence_weight * params[i];
  return sum;
}

double Model::long_run_variance(Series params) const {
  const double reversion = 1.0 - persistence(params);
  return reversion > 0.0 ? params[mean_size()] / reversion : kNaN;
}

Point Model::to_internal(Series params, const Scaling& scaling) const {
  Point x(params.begin(), params.end());
  for (Index i = 0; i < size(); ++i) {
    const Unit unit = parameters_[i].unit;
    if (unit == Unit::location) x[i] = (x[i] - scaling.centre) / scaling.scale;
    if (unit == Unit::variance) x[i] /= scaling.scale * scaling.scale;
    if (unit == Unit::reciprocal) x[i] = 1.0 / x[i];
  }
  return x;
}

Point Model::to_user(Series internal, const Scaling& scaling) const {
  Point x(internal.begin(), internal.end());
  for (Index i = 0; i < size(); ++i) {
    const Unit unit = parameters_[i].unit;
    if (unit == Unit::location) x[i] = scaling.centre + x[i] * scaling.scale;
    if (unit == Unit::variance) x[i] *= scaling.scale * scaling.scale;
    if (unit == Unit::reciprocal) x[i] = 1.0 / x[i];
  }
  return x;
}

Table Model::jacobian(Series internal, const Scaling& scaling) const {
  Table slopes(size(), size(), 0.0);
  for (Index i = 0; i < size(); ++i) {
    const Unit unit = parameters_[i].unit;
    slopes(i, i) = 1.0;
    if (unit == Unit::location) slopes(i, i) = scaling.scale;
    if (unit == Unit::variance) slopes(i, i) = scaling.scale * scaling.scale;
    if (unit == Unit::reciprocal) slopes(i, i) = -1.0 / (internal[i] * internal[i]);
  }
  return slopes;
}

Mask Model::violated(Series params) const {
  const Point internal = to_internal(params, {});
  Mask broken = 0;
  for (Index i = 0; i < std::ssize(constraints_); ++i) {
    if (!constraints_[i].admits(internal)) broken |= bit(i);
  }
  return broken;
}

std::vector<Point> Model::starts() const {
  std::vector<Point> points = variance_starts();
  for (Point& point : points) {
    point.insert(point.begin(), mean_size(), 0.0);
    if (specification_.distribution == Distribution::t) point.push_back(1.0 / kStartingDegrees);
  }
  return points;
}

Start Model::constant_variance_start(const Point& internal, Index count) const {
  Start constant{.point = internal};
  constant.point[mean_size()] = 1.0;
  for (Index i = mean_size() + 1; i < mean_size() + count; ++i) {
    constant.point[i] = 0.0;
    constant.frozen |= bit(i);
  }
  return constant;
}

std::unique_ptr<Likelihood> Model::fastest_likelihood() const { return likelihood(); }

std::unique_ptr<Estimator> Model::estimator() const { return maximum_likelihood(*this); }

}  // namespace volcast
