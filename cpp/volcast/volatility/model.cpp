#include "volcast/volatility/model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "volcast/volatility/maximum_likelihood.hpp"
#include "volcast/volatility/process.hpp"

namespace volcast {

using Unit = Parameter::Unit;

Model::Model(const Specification& specification, const Layout& variance)
    : specification_(specification), layout_(complete_layout(specification, variance)) {
  if (size() > kMaskBits ||
      std::ssize(constraints()) + std::ssize(layout_.further_bounds) > kMaskBits) {
    throw std::invalid_argument("a model can have at most 64 parameters and 64 constraints");
  }
  if (!specification.fixed.empty()) fix_parameters();
}

/// A constraint that the fixed values meet by themselves is dropped. An intercept may be zero.
void Model::fix_parameters() {
  Point values(size(), 1.0);
  for (Index i = 0; i < size(); ++i) {
    if (!specification_.fixed.contains(parameters()[i].name)) continue;
    fixed_ |= bit(i);
    values[i] = fixed_value(i);
  }
  const Point point = to_internal(values, {});
  std::erase_if(layout_.constraints, [&](const Constraint& constraint) {
    const auto is_fixed = [&](Constraint::Term term) { return contains(fixed_, term.index); };
    if (!std::ranges::all_of(constraint.terms, is_fixed)) return false;
    const Index first = constraint.terms[0].index;
    return constraint.admits(point) || (first == mean_size() && point[first] == 0.0);
  });
}

Mask Model::further_bound(const std::string& label) const {
  const std::vector<std::string>& labels = layout_.further_bounds;
  const auto found = std::ranges::find(labels, label);
  return found == labels.end() ? 0 : bit(std::ssize(constraints()) + (found - labels.begin()));
}

bool Model::has_free_variance() const {
  const Mask own = bits_below(first_shape()) - bits_below(mean_size());
  return (fixed_ & own) == 0 && layout_.implied < 0 && specification_.regressors.variance.empty();
}

Index Model::fewest_observations() const { return std::max<Index>(20, 4 * size()); }

double Model::persistence(Series params) const {
  double sum = 0.0;
  for (Index i = 0; i < size(); ++i) sum += parameters()[i].persistence_weight * params[i];
  return sum;
}

double Model::long_run_variance(Series params) const {
  const double reversion = 1.0 - persistence(params);
  return reversion > 0.0 ? params[mean_size()] / reversion : kNaN;
}

double Model::unit_factor(Index i, Series x, const Scaling& scaling) const {
  const Parameter& parameter = parameters()[i];
  double factor = 1.0;
  if (parameter.unit == Unit::location || parameter.unit == Unit::deviation) factor = scaling.scale;
  if (parameter.unit == Unit::per_deviation) factor = 1.0 / scaling.scale;
  if (parameter.unit == Unit::variance) factor = scaling.scale * scaling.scale;
  if (parameter.unit == Unit::power) factor = std::pow(scaling.scale, x[layout_.power]);
  const bool scaled = parameter.regressor >= 0 && !scaling.regressors.empty();
  return scaled ? factor / scaling.regressors[parameter.regressor] : factor;
}

double Model::unit_offset(Index i, Series x, const Scaling& scaling) const {
  const Unit unit = parameters()[i].unit;
  if (unit == Unit::log_variance) return 2.0 * std::log(scaling.scale) * (1.0 - persistence(x));
  return unit == Unit::location ? scaling.centre : 0.0;
}

Point Model::to_internal(Series params, const Scaling& scaling) const {
  Point x(size());
  for (Index i = 0; i < size(); ++i) {
    x[i] = parameters()[i].unit == Unit::reciprocal
               ? 1.0 / params[i]
               : (params[i] - unit_offset(i, params, scaling)) / unit_factor(i, params, scaling);
  }
  return x;
}

Point Model::to_user(Series internal, const Scaling& scaling) const {
  Point x(size());
  for (Index i = 0; i < size(); ++i) {
    x[i] =
        parameters()[i].unit == Unit::reciprocal
            ? 1.0 / internal[i]
            : unit_offset(i, internal, scaling) + unit_factor(i, internal, scaling) * internal[i];
    if (contains(fixed_, i)) x[i] = fixed_value(i);
  }
  return x;
}

Table Model::jacobian(Series internal, const Scaling& scaling) const {
  Table slopes(size(), size(), 0.0);
  const double log_scale = std::log(scaling.scale);
  for (Index i = 0; i < size(); ++i) {
    const Unit unit = parameters()[i].unit;
    for (Index j = 0; unit == Unit::log_variance && j < size(); ++j) {
      slopes(i, j) = -2.0 * log_scale * parameters()[j].persistence_weight;
    }
    slopes(i, i) = unit_factor(i, internal, scaling);
    if (unit == Unit::power) slopes(i, layout_.power) = slopes(i, i) * internal[i] * log_scale;
    if (unit == Unit::reciprocal) slopes(i, i) = -1.0 / (internal[i] * internal[i]);
  }
  return slopes;
}

Mask Model::violated(Series params) const {
  const Point internal = to_internal(params, {});
  Mask broken = 0;
  for (Index i = 0; i < std::ssize(constraints()); ++i) {
    if (!constraints()[i].admits(internal)) broken |= bit(i);
  }
  return broken;
}

std::vector<Point> Model::starts(Series least_squares, const Scaling& scaling) const {
  std::vector<Point> points = variance_starts();
  for (Point& point : points) {
    point.insert(point.begin(), mean_size(), 0.0);
    for (Index i = 0; i < std::ssize(least_squares); ++i) {
      point[i] = least_squares[i] / unit_factor(i, point, scaling);
    }
    point.resize(size(), 0.0);
    if (first_shape() < size()) {
      point[first_shape()] = specification_.distribution == Distribution::ged ? 1 / 1.4 : 1 / 7.0;
    }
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

/// By bisection. The root lies between zero and the larger of one and the weights' sum.
double dominant_root(Series weights) {
  double low = 0.0;
  double high = std::max(std::accumulate(weights.begin(), weights.end(), 0.0), 1.0);
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = 0.5 * (low + high);
    double sum = 0.0;
    for (Index i = std::ssize(weights) - 1; i >= 0; --i) sum = (sum + weights[i]) / middle;
    (sum < 1.0 ? high : low) = middle;
  }
  return low;
}

}  // namespace volcast
