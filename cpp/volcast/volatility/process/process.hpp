// A model running forward in lanes, with its state: filtering, simulation and forecasts.
#pragma once

#include "volcast/numeric/lane_reader.hpp"
#include "volcast/volatility/distributions/error_law.hpp"
#include "volcast/volatility/model/sample.hpp"
#include "volcast/volatility/process/outlook.hpp"

namespace volcast {

/// A parameter vector in each lane.
using LaneParams = std::span<const Lanes>;

/// Spreads up to kLanes parameter vectors over the lanes. Spare lanes repeat the last.
template <class PointOf>
void spread(std::vector<Lanes>& params, Index count, PointOf point_of) {
  params.resize(point_of(0).size());
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Series point = point_of(std::min(lane, count - 1));
    for (Index i = 0; i < std::ssize(point); ++i) params[i][lane] = point[i];
  }
}

/// The same parameters in every lane.
inline std::vector<Lanes> in_every_lane(Series point) {
  std::vector<Lanes> params(point.size());
  std::ranges::transform(point, params.begin(), broadcast);
  return params;
}

/// What a process knows before its first observation.
struct Presample {
  Lanes variance = Lanes::Ones();
  Lanes earlier_return = Lanes::Zero();  ///< unless the specification gives them
  Lanes time = Lanes::Zero();
  std::vector<Lanes> statistics{};  ///< see Model::statistics

  // These serve a likelihood, which works in internal units.
  Lanes scale = Lanes::Ones();
  Lanes end = broadcast(kInfinity);  ///< from this time on, regressors read as zero
  std::vector<Lanes> gains{};        ///< what each regressor is multiplied by

  /// Newest first.
  std::vector<Lanes> earlier_returns(const Specification& specification) const;

  /// Step by step, for so many from `when`.
  void read_regressors(const Regressors& regressors, Lanes when, Index steps, Lanes* x) const;
};

/// Conditional means and variances for a run of steps.
struct Moments {
  Block mean;
  Block variance;

  /// If not empty, `observe` writes here after each step: a row for the newest value of each
  /// member of the state, then one for each regressor.
  std::span<Lanes* const> record{};
};

/// Works in the units of its parameters. Each call takes at most kBlock steps and moves the state
/// on.
class Process {
 public:
  virtual ~Process() = default;

  /// Sets the parameters, and the state before the first observation.
  virtual void start(LaneParams params, const Presample& presample) = 0;

  virtual void observe(std::span<const Lanes> returns, Moments& out) = 0;

  /// The same step when only the state is wanted, so that `scratch` need not be filled.
  virtual void skim(std::span<const Lanes> returns, Moments& scratch) { observe(returns, scratch); }

  virtual void simulate(const Shocks& shocks, Block& returns, Block& variances) = 0;

  /// Expected moments. Afterwards the state is good for further forecasts only.
  virtual void forecast(Index count, Moments& out) = 0;

  /// How many times the last forecast exceeds what it would be without the shocks that the model
  /// had to truncate for its expectation to exist.
  virtual Lanes truncation_gain() const { return Lanes::Ones(); }

  /// Lane 0's next steps, if they take that form. It may move the state on.
  virtual std::optional<Outlook> outlook(Index /*steps*/) { return std::nullopt; }

  virtual void save(std::vector<Lanes>& state) = 0;
  virtual void restore(std::span<const Lanes> state) = 0;

  /// Of the observation just taken in, whose residual and variance these were.
  virtual Lanes last_deviance(const Lanes& z, const Lanes& h) {
    return errors_.deviance(z * h.rsqrt()) + h.log();
  }

  ErrorLaw& errors() { return errors_; }

 protected:
  ErrorLaw errors_;
};

/// Saves and restores a process that has for_each_state(visit), and stop_forecasting().
template <class Derived>
class VisitedProcess : public Process {
 public:
  void save(std::vector<Lanes>& state) final {
    state.clear();
    self().for_each_state([&](const Lanes& value) { state.push_back(value); });
  }

  void restore(std::span<const Lanes> state) final {
    Index next = 0;
    self().for_each_state([&](Lanes& value) { value = state[next++]; });
    self().stop_forecasting();
  }

 private:
  friend Derived;
  VisitedProcess() = default;
  Derived& self() { return static_cast<Derived&>(*this); }
};

}  // namespace volcast
