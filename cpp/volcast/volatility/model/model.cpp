#include "volcast/volatility/model/model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "volcast/numeric/long_run.hpp"
#include "volcast/volatility/estimation/maximum_likelihood.hpp"
#include "volcast/volatility/likelihood/likelihood.hpp"

namespace volcast {

using Unit = Parameter::Unit;

Model::Model(const Specification& specification, const ParameterSpace& variance)
    : specification_(specification), space_(complete_space(specification, variance)) {
  if (size() > kMaskBits ||
      std::ssize(constraints()) + std::ssize(space_.further_bounds) > kMaskBits) {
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
  std::erase_if(space_.constraints, [&](const Constraint& constraint) {
    const auto is_fixed = [&](Constraint::Term term) { return contains(fixed_, term.index); };
    if (!std::ranges::all_of(constraint.terms, is_fixed)) return false;
    const Index first = constraint.terms[0].index;
    return constraint.admits(point) || (first == space_.intercept && point[first] == 0.0);
  });
}

Mask Model::further_bound(const std::string& label) const {
  const std::vector<std::string>& labels = space_.further_bounds;
  const auto found = std::ranges::find(labels, label);
  return found == labels.end() ? 0 : bit(std::ssize(constraints()) + (found - labels.begin()));
}

bool Model::bounds_regressors() const {
  return !specification_.regressors.variance.empty() &&
         further_bound(space_.positive_intercept()) != 0;
}

bool Model::has_free_variance() const {
  const Mask own = bits_below(first_shape()) - bits_below(mean_size());
  return (fixed_ & own) == 0 && space_.implied < 0 && specification_.regressors.variance.empty();
}

Index Model::fewest_observations() const { return std::max<Index>(20, 4 * size()); }

double Model::persistence(Series params) const {
  double sum = 0.0;
  for (Index i = 0; i < size(); ++i) sum += parameters()[i].persistence_weight * params[i];
  return sum;
}

double Model::long_run_variance(Series params) const {
  const double reversion = 1.0 - persistence(params);
  return reversion > 0.0 ? params[space_.intercept] / reversion : kNaN;
}

double Model::unit_factor(Index i, Series x, const Scaling& scaling) const {
  const Parameter& parameter = parameters()[i];
  double factor = 1.0;
  if (parameter.unit == Unit::location || parameter.unit == Unit::deviation) factor = scaling.scale;
  if (parameter.unit == Unit::per_deviation) factor = 1.0 / scaling.scale;
  if (parameter.unit == Unit::variance) factor = scaling.scale * scaling.scale;
  if (parameter.unit == Unit::power) factor = std::pow(scaling.scale, x[space_.power]);
  const bool scaled = parameter.regressor >= 0 && !scaling.regressors.empty();
  return scaled ? factor / scaling.regressors[parameter.regressor] : factor;
}

double Model::unit_offset(Index i, Series x, const Scaling& scaling) const {
  const Unit unit = parameters()[i].unit;
  if (unit == Unit::log_variance) return 2.0 * std::log(scaling.scale) * (1.0 - persistence(x));
  if (unit == Unit::own_offset) return own_offset(i, x, scaling);
  if (unit == Unit::log_deviation) return std::log(scaling.scale);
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
    for (Index j = 0; unit == Unit::own_offset && j < size(); ++j) {
      Point moved(internal.begin(), internal.end());
      moved[j] += 1.0;
      slopes(i, j) = own_offset(i, moved, scaling) - own_offset(i, internal, scaling);
    }
    slopes(i, i) = unit_factor(i, internal, scaling);
    if (unit == Unit::power) slopes(i, space_.power) = slopes(i, i) * internal[i] * log_scale;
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
    point.resize(first_shape(), 0.0);
    point.insert(point.end(), space_.shape_start.begin(), space_.shape_start.end());
  }
  return points;
}

std::optional<Start> Model::constant_variance_unless(
    const Point& internal, std::initializer_list<Index> shock_terms) const {
  const auto acts = [&](Index i) { return std::abs(internal[mean_size() + i]) > 1e-12; };
  if (!has_free_variance() || std::ranges::any_of(shock_terms, acts)) return std::nullopt;
  Start constant{.point = internal};
  for (Index i = mean_size(); i < first_shape(); ++i) {
    constant.point[i] = i == space_.intercept ? 1.0 : 0.0;
    if (i != space_.intercept) constant.frozen |= bit(i);
  }
  return constant;
}

std::unique_ptr<Likelihood> Model::likelihood() const {
  throw std::invalid_argument("the model has no likelihood");
}

std::unique_ptr<Likelihood> Model::fastest_likelihood() const { return likelihood(); }

std::unique_ptr<Likelihood> Model::likelihood_of_prefixes(Series /*series*/) const {
  return nullptr;
}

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

/// By power iteration, averaged over its later steps because complex roots make it oscillate.
double growth_rate(Series weights) {
  constexpr int kSteps = 4000;
  Point recent(weights.size(), 1.0);
  double log_growth = 0.0;
  for (int step = -kSteps; step < kSteps; ++step) {
    recent.back() = std::inner_product(weights.begin(), weights.end(), recent.begin(), 0.0);
    std::rotate(recent.begin(), recent.end() - 1, recent.end());
    const double length = std::sqrt(dot(recent, recent));
    if (length == 0.0) return 0.0;
    for (double& value : recent) value /= length;
    if (step >= 0) log_growth += std::log(length) / kSteps;
  }
  return std::exp(log_growth);
}

double spectral_radius(const std::array<double, 4>& matrix) {
  const auto [a, b, c, d] = matrix;
  const double discriminant = 0.25 * (a - d) * (a - d) + b * c;
  if (discriminant < 0.0) return std::sqrt(a * d - b * c);
  return 0.5 * std::abs(a + d) + std::sqrt(discriminant);
}

double steps_to_forget(double beta, double omega, double highest) {
  if (!(omega > 0.0 && beta >= 0.0 && beta < 1.0)) return kInfinity;
  return 3.0 + std::log(1e-13 * std::min(omega, 1.0) / highest) / std::log(beta);
}

}  // namespace volcast
