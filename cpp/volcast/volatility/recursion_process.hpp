// Joins a variance recursion to the mean and the error law, which are chosen at run time.
//
// A recursion is built from its settings, and has
//   start(own, presample)   take the parameters from omega on, and set the first variance
//   variance()              the variance of the next observation; called once a step
//   observe(z)              move on by one residual
//   expect(errors)          move on by an unknown residual
//   for_each_state(visit)   visit every number that has to be saved
// It may also have
//   shift(amount)           add regressors to the next level, before variance()
//   level()                 the variable of a LagModel's equation, where that is not the variance
//   imagine(z / sqrt(h))    another way to take a simulated step
//   stop_forecasting()      forget whatever expect() keeps
//   truncation_gain()       see Process
//   kFitsInRegisters        it is cheap to copy, and has no level()
#pragma once

#include "volcast/volatility/mean_equation.hpp"

namespace volcast {

template <class Recursion>
class RecursionProcess final : public VisitedProcess<RecursionProcess<Recursion>> {
 public:
  template <class Settings>
  RecursionProcess(const Model& model, const Settings& settings)
      : equation_(model),
        model_(&model),
        plain_(model.specification().is_plain()),
        recursion_(settings) {}

  void start(Variables params, const Prelude& prelude) override {
    params_.assign(params.begin(), params.end());
    this->errors().start(model_->specification(), params_);
    if (model_->mean_size() > 0) mu_ = params[0].value;
    if (!plain_) equation_.start(params_, prelude);
    stop_forecasting();
    recursion_.start(Variables(params_).subspan(model_->mean_size()), prelude.variance);
  }

  [[gnu::flatten]] void observe(std::span<const Lanes> returns, Moments& out) override {
    if constexpr (requires { Recursion::kFitsInRegisters; }) {
      if (plain_) return observe_in_registers(returns, out);
    }
    for (Index t = 0; t < std::ssize(returns); ++t) {
      const Lanes z = returns[t] - (out.mean[t] = open_step(out.variance[t]));
      if constexpr (requires { recursion_.level(); }) out.level[t] = recursion_.level();
      recursion_.observe(z);
      if (!plain_) equation_.observe(returns[t], z);
    }
  }

  [[gnu::flatten]] void simulate(const Shocks& shocks, Block& returns, Block& variances) override {
    for (Index t = 0; t < shocks.count; ++t) {
      const Lanes mean = open_step(variances[t]);
      const Lanes z = variances[t].sqrt() * shocks.innovation[t];
      returns[t] = mean + z;
      if constexpr (requires { recursion_.imagine(z); }) {
        recursion_.imagine(shocks.innovation[t]);
      } else {
        recursion_.observe(z);
      }
      if (!plain_) equation_.observe(returns[t], z);
    }
  }

  void forecast(Index count, Moments& out) override {
    for (Index t = 0; t < count; ++t) {
      if (forecasting_) recursion_.expect(this->errors());
      forecasting_ = true;
      out.mean[t] = open_step(out.variance[t]);
      if (!plain_) equation_.observe(out.mean[t], Lanes::Zero());
    }
  }

  Lanes truncation_gain() const override {
    if constexpr (requires { recursion_.truncation_gain(); }) return recursion_.truncation_gain();
    return Lanes::Ones();
  }

 private:
  friend VisitedProcess<RecursionProcess>;

  /// A local copy cannot alias the stores, so no step waits for memory.
  void observe_in_registers(std::span<const Lanes> returns, Moments& out) {
    Recursion recursion = recursion_;
    const Lanes mu = mu_;
    for (Index t = 0; t < std::ssize(returns); ++t) {
      out.mean[t] = mu;
      out.variance[t] = recursion.variance();
      recursion.observe(returns[t] - mu);
    }
    recursion_ = recursion;
  }

  /// Writes the next variance and returns the next mean.
  Lanes open_step(Lanes& variance) {
    if constexpr (requires { recursion_.shift(variance); }) {
      if (!plain_ && shifted_) recursion_.shift(equation_.variance_shift());
    }
    variance = recursion_.variance();
    if (!plain_) equation_.assign_mean(mu_, variance);
    return mu_;
  }

  void stop_forecasting() {
    forecasting_ = false;
    if constexpr (requires { recursion_.stop_forecasting(); }) recursion_.stop_forecasting();
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    recursion_.for_each_state(visit);
    if (!plain_) equation_.for_each_state(visit);
  }

  Lanes mu_ = Lanes::Zero();
  MeanEquation<Lanes> equation_;
  const Model* model_;
  bool plain_;
  bool shifted_ = !model_->specification().regressors.variance.empty();
  bool forecasting_ = false;
  std::vector<Variable> params_;
  Recursion recursion_;
};

}  // namespace volcast
