// The two ways a model runs in lanes: as a likelihood with derivatives, and as a process with
// state.
#pragma once

#include <algorithm>

#include "volcast/numeric/jet.hpp"
#include "volcast/numeric/lane_reader.hpp"
#include "volcast/volatility/error_law.hpp"
#include "volcast/volatility/sample.hpp"

namespace volcast {

using LaneSamples = std::array<const Sample*, kLanes>;

/// Spreads up to kLanes parameter vectors over the lanes. Spare lanes repeat the last.
template <class PointOf>
void spread(std::vector<Variable>& variables, Index count, PointOf point_of) {
  variables.resize(point_of(0).size());
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Series point = point_of(std::min(lane, count - 1));
    for (Index i = 0; i < std::ssize(point); ++i) {
      variables[i].value[lane] = point[i];
      variables[i].index = i;
    }
  }
}

/// Reads the samples in internal units.
inline LaneReader read_internal(const LaneSamples& samples, Job* job) {
  std::array<LaneSource, kLanes> sources;
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Sample& sample = *samples[lane];
    sources[lane] = {sample.values, sample.scaling.centre, sample.scaling.scale, sample.weights,
                     sample.warm_up};
  }
  return LaneReader(sources, job);
}

/// One pass of a likelihood over a sample in each lane, in internal units.
struct Pass {
  Variables params{};
  LaneSamples samples{};
  Job* job = nullptr;

  /// 1 for the exact Hessian, 0 where its expectation will do.
  Lanes exact = Lanes::Ones();

  /// If given, row t receives lane 0's gradient summed up to observation t.
  Table* running_gradient = nullptr;

  void record(Index t, const Jet& deviance) const {
    if (running_gradient == nullptr || t >= running_gradient->rows) return;
    for (Index i = 0; i < deviance.extent; ++i) (*running_gradient)(t, i) = deviance.first[i][0];
  }
};

/// The internal pre-sample variance. By default it is mean((x - mu)^2), which is 1 + mu^2.
inline void assign_presample(Jet& out, const Specification& specification, const Pass& pass) {
  assign(out, Lanes::Zero());
  for (Index lane = 0; lane < kLanes; ++lane) out.value[lane] = pass.samples[lane]->presample;
  if (specification.has_lone_constant() && specification.startup == Startup::sample) {
    Jet mu;
    assign(mu, pass.params[0]);
    add_product(out, pass.params[0], mu);
  }
}

/// What a recursion knows before its first observation.
struct Prelude {
  Lanes variance = Lanes::Ones();
  Lanes earlier_return = Lanes::Zero();  ///< unless the specification gives them
  Lanes time = Lanes::Zero();

  // These serve a pass in internal units.
  Lanes scale = Lanes::Ones();
  Lanes end = broadcast(kInfinity);  ///< from this time on, regressors read as zero
  std::vector<Lanes> gains{};        ///< what each regressor is multiplied by

  /// `variance` is left to the caller.
  static Prelude of(const Pass& pass);

  Lanes regressor(const Regressors& regressors, Index row, const Lanes& when) const;
  Lanes return_before(const Specification& specification, Index lag) const;
};

class Likelihood {
 public:
  virtual ~Likelihood() = default;

  /// deviance = -2 log-likelihood, less its log(2 pi) terms.
  virtual void evaluate(const Pass& pass, Jet& deviance) = 0;
};

/// Conditional means and variances for a run of steps.
struct Moments {
  Block mean;
  Block variance;
  Block level;  ///< the recursion's own variable, where that is not the variance
};

/// Works in the units of its parameters. Each call takes at most kBlock steps and moves the state
/// on.
class Process {
 public:
  virtual ~Process() = default;

  /// Sets the parameters, and the state before the first observation.
  virtual void start(Variables params, const Prelude& prelude) = 0;

  virtual void observe(std::span<const Lanes> returns, Moments& out) = 0;
  virtual void simulate(const Shocks& shocks, Block& returns, Block& variances) = 0;

  /// Expected moments. Afterwards the state is good for further forecasts only.
  virtual void forecast(Index count, Moments& out) = 0;

  /// How many times the last forecast exceeds what it would be without the shocks that the model
  /// had to truncate for its expectation to exist.
  virtual Lanes truncation_gain() const { return Lanes::Ones(); }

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
