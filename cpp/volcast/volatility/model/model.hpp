// A volatility model as the rest of the library sees it: parameters, constraints, starting values,
// and factories for its process and its likelihood.
//
// Parameters come in the order mean, variance, distribution. Callers see them in their own units.
// Estimation uses internal ones: the series centred and scaled to unit variance, and 1/nu for nu,
// in which the likelihood is close to quadratic.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "volcast/numeric/descent.hpp"
#include "volcast/volatility/model/parameter_space.hpp"

namespace volcast {

class Estimator;
class Likelihood;
class Process;
struct Sample;

/// internal series = (series - centre) / scale, and likewise each regressor without a centre.
struct Scaling {
  double centre = 0.0;
  double scale = 1.0;
  Point regressors{};  ///< empty if all are one

  // Of the internal series, or its least-squares residuals, under the likelihood's weights.
  double weighted_mean = 0.0;
  double weighted_square = 1.0;
};

class Model {
 public:
  virtual ~Model() = default;

  const Specification& specification() const { return specification_; }
  const std::vector<Parameter>& parameters() const { return space_.parameters; }
  const Constraints& constraints() const { return space_.constraints; }
  const ParameterSpace& space() const { return space_; }
  Index size() const { return space_.size(); }
  Index mean_size() const { return specification_.mean_size(); }
  Index first_shape() const { return size() - specification_.shape_size(); }
  Index first_variance_regressor() const {
    return first_shape() - std::ssize(specification_.regressors.variance);
  }

  /// The bit of one of the space's further bounds; zero if it has no such bound.
  Mask further_bound(const std::string& label) const;
  bool bounds_regressors() const;

  /// The parameters that are fixed by name, and their values in the caller's units.
  Mask fixed() const { return fixed_; }
  double fixed_value(Index i) const { return specification_.fixed.at(parameters()[i].name); }

  /// Whether the likelihood has a corner in the mean's parameters wherever a residual is zero.
  virtual bool has_kinks() const { return specification_.distribution == Distribution::ged; }

  /// Whether the variance has two components. Where one drops out or the two coincide the
  /// likelihood has a ridge, along which a descent that is behind would crawl.
  virtual bool has_ridges() const { return false; }

  /// Whether some estimate is a moment of the data, and not the result of a search.
  virtual bool uses_moments() const { return specification_.variance_targeting; }

  /// Whether a bootstrap can rebuild all that the model is estimated on. If not, it reweights days.
  virtual bool simulates_its_data() const { return specification_.regressors.channels.empty(); }

  /// Whether it explains a channel, up to a noise; see equation.hpp.
  virtual bool has_noise() const { return false; }

  /// Whether a simulated step takes a uniform number besides its innovation.
  bool draws_uniforms() const { return regimes() > 1 || has_noise(); }

  /// What its process needs to know of a window besides the pre-sample variance.
  virtual Point statistics(const Sample& /*sample*/) const { return {}; }

  virtual Index regimes() const { return 1; }
  virtual Index fewest_observations() const;

  /// How many first observations the likelihood leaves out.
  virtual Index skipped_observations() const { return 0; }

  /// How many residuals back a variance depends on, to rounding, in a series of so many days.
  /// A model without a fused kernel may guess: see TimeSplitter.
  virtual double memory(Series /*internal*/, Index /*days*/) const { return kInfinity; }

  /// How many residuals back the whole state depends on, if there is such a limit.
  virtual std::optional<Index> reach() const { return std::nullopt; }

  virtual double persistence(Series params) const;

  /// The dominant root of the recursion that forecasts follow. With one lag it is the persistence.
  virtual double decay_rate(Series params) const { return persistence(params); }

  /// The lowest long-run variance of any regime, in a model that has several.
  virtual double calmest_regime(Series /*params*/) const { return kInfinity; }

  /// Whether some regime has next to no variance. On a zero return its density has no limit.
  virtual bool has_empty_regime(Series /*internal*/) const { return false; }

  /// With every variance regressor at zero.
  virtual double long_run_variance(Series params) const;

  Point to_internal(Series params, const Scaling& scaling) const;
  Point to_user(Series internal, const Scaling& scaling) const;

  /// d(user) / d(internal), a row for each user parameter.
  Table jacobian(Series internal, const Scaling& scaling) const;

  /// The constraints that parameters in the caller's units break.
  Mask violated(Series params) const;

  /// Internal starting points, given the mean's least-squares estimate in the caller's units.
  std::vector<Point> starts(Series least_squares, const Scaling& scaling) const;

  /// Puts an estimate in its standard form, where several forms are the same model.
  virtual void relabel(Point& /*internal*/) const {}

  /// See Objective::replacement.
  virtual std::optional<Start> replacement(const Point& /*internal*/) const { return std::nullopt; }

  virtual std::unique_ptr<Process> process() const = 0;

  /// Throws std::invalid_argument for a model that has an estimator of its own and no likelihood.
  virtual std::unique_ptr<Likelihood> likelihood() const;

  /// A hand-fused equivalent of `likelihood()` where there is one. It records no scores.
  virtual std::unique_ptr<Likelihood> fastest_likelihood() const;

  /// A faster one still, or null, for windows that all begin where this series does.
  virtual std::unique_ptr<Likelihood> likelihood_of_prefixes(Series series) const;

  /// Maximum likelihood, unless the model has an estimator of its own.
  virtual std::unique_ptr<Estimator> estimator() const;

 protected:
  Model(const Specification& specification, const ParameterSpace& variance);

  /// Whether every parameter of the variance equation is free and it has no regressors.
  bool has_free_variance() const;

  /// The start with the intercept free and the other variance parameters frozen at zero. Nothing
  /// if the variance is not free, or if one of these, counted from its first, is not zero.
  std::optional<Start> constant_variance_unless(const Point& internal,
                                                std::initializer_list<Index> shock_terms) const;

  /// Starting values of the variance equation alone, for a series of unit variance.
  virtual std::vector<Point> variance_starts() const { return {Point()}; }

  /// user - internal, for a parameter with Unit::own_offset. It is linear in those without units.
  virtual double own_offset(Index /*i*/, Series /*x*/, const Scaling& /*scaling*/) const {
    return 0.0;
  }

 private:
  void fix_parameters();

  /// user = offset + factor * internal, for a parameter that is not a reciprocal.
  double unit_factor(Index i, Series x, const Scaling& scaling) const;
  double unit_offset(Index i, Series x, const Scaling& scaling) const;

  Specification specification_;
  ParameterSpace space_;
  Mask fixed_ = 0;
};

/// The x > 0 with sum_i weight_i x^-i = 1, for weights of lags 1, 2, ... that are not negative.
double dominant_root(Series weights);

/// The same for weights of any sign, as the factor by which the recursion's solution grows.
double growth_rate(Series weights);

/// How long a level from `omega` to `highest` takes to forget its start, when each step keeps the
/// share `beta`. Derivatives in beta reach back two steps further.
double steps_to_forget(double beta, double omega = 1.0, double highest = 1.0);

/// Of a two by two matrix, given by rows.
double spectral_radius(const std::array<double, 4>& matrix);

}  // namespace volcast
