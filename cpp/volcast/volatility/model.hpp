// A volatility model as the rest of the library sees it: parameters, constraints, starting values,
// and factories for the objects that run it in lanes.
//
// Parameters come in the order mean, variance, distribution. Callers see them in their own units.
// Estimation uses internal ones: the series centred and scaled to unit variance, and 1/nu for nu,
// in which the likelihood is close to quadratic.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "volcast/numeric/descent.hpp"

namespace volcast {

class Estimator;
class Likelihood;
class Process;

enum class Mean : std::uint8_t { zero, constant };
enum class Distribution : std::uint8_t { normal, t };
enum class Startup : std::uint8_t { sample, backcast, given };

struct Specification {
  Mean mean = Mean::constant;
  Distribution distribution = Distribution::normal;
  Startup startup = Startup::sample;
  double initial_variance = kNaN;  ///< used by Startup::given
  bool variance_targeting = false;
};

/// internal series = (series - centre) / scale
struct Scaling {
  double centre = 0.0;
  double scale = 1.0;
};

struct Parameter {
  enum class Unit : std::uint8_t { none, location, variance, reciprocal };

  std::string name;
  Unit unit = Unit::none;
  double persistence_weight = 0.0;
};

/// The variance equation's parameters and constraints, indexed from its own first parameter.
struct VarianceLayout {
  std::vector<Parameter> parameters;
  Constraints constraints;

  Index add(Parameter parameter);
  Index add_intercept(const std::string& name);
  Index add_non_negative(const std::string& name, double persistence_weight);

  /// A term for falls only, which may be negative down to minus the parameter `alpha`.
  void add_leverage(const std::string& name, Index alpha);

  /// Keeps the weighted sum of the parameters from `first` on below one.
  void require_stationarity(const std::string& label = "persistence < 1", Index first = 0);
};

/// "alpha", 2 -> "alpha[2]"
std::string subscripted(const std::string& name, Index subscript);

class Model {
 public:
  virtual ~Model() = default;

  const Specification& specification() const { return specification_; }
  const std::vector<Parameter>& parameters() const { return parameters_; }
  const Constraints& constraints() const { return constraints_; }
  Index size() const { return std::ssize(parameters_); }
  Index mean_size() const { return specification_.mean == Mean::constant ? 1 : 0; }

  virtual Index regimes() const { return 1; }
  virtual Index fewest_observations() const;

  /// How many first observations the likelihood leaves out.
  virtual Index skipped_observations() const { return 0; }

  virtual double persistence(Series params) const;
  virtual double long_run_variance(Series params) const;

  Point to_internal(Series params, const Scaling& scaling) const;
  Point to_user(Series internal, const Scaling& scaling) const;

  /// d(user) / d(internal), a row for each user parameter.
  Table jacobian(Series internal, const Scaling& scaling) const;

  /// The constraints that parameters in the caller's units break.
  Mask violated(Series params) const;

  /// Internal starting points.
  std::vector<Point> starts() const;

  /// Puts an estimate in its standard form, where several forms are the same model.
  virtual void relabel(Point& /*internal*/) const {}

  /// See Objective::replacement.
  virtual std::optional<Start> replacement(const Point& /*internal*/) const { return std::nullopt; }

  virtual std::unique_ptr<Process> process() const = 0;
  virtual std::unique_ptr<Likelihood> likelihood() const = 0;

  /// A hand-fused equivalent of `likelihood()` where there is one. It records no scores.
  virtual std::unique_ptr<Likelihood> fastest_likelihood() const;

  /// Maximum likelihood, unless the model has an estimator of its own.
  virtual std::unique_ptr<Estimator> estimator() const;

 protected:
  Model(const Specification& specification, const VarianceLayout& layout);

  /// The start with omega free and the other `count` - 1 variance parameters frozen at zero.
  Start constant_variance_start(const Point& internal, Index count) const;

  /// Starting values of the variance equation alone, for a series of unit variance.
  virtual std::vector<Point> variance_starts() const = 0;

 private:
  Specification specification_;
  std::vector<Parameter> parameters_;
  Constraints constraints_;
};

}  // namespace volcast
