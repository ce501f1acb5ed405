// Joins a variance recursion to the mean and the density, which are chosen at run time.
//
// A recursion is a class template on Number (Lanes or Jet), built from its Settings, with
//   start(params, presample)   take the variance equation's parameters and set the first variance
//   variance()                 the variance of the next observation
//   observe(z)                 move on by one residual
//   expect()                   move on by an unknown residual (Lanes only)
//   for_each_state(visit)      visit every number that has to be saved (Lanes only)
// and, if it has another way to take a simulated step, imagine(z / sqrt(h)).
#pragma once

#include <memory>

#include "volcast/volatility/density.hpp"

namespace volcast {

template <class Recursion>
class SingleRegimeLikelihood final : public Likelihood {
 public:
  template <class Settings>
  SingleRegimeLikelihood(const Model& model, const Settings& settings)
      : model_(&model), recursion_(settings) {}

  void evaluate(const Pass& pass, Jet& deviance) override {
    const Variables params = pass.params;
    const Density density(model_->specification().distribution, params, pass.exact);
    assign_presample(presample_, model_->specification(), pass);
    recursion_.start(params.subspan(model_->mean_size()), presample_);
    assign(deviance, Lanes::Zero());
    deviance.extend(std::ssize(params));

    LogSum log_variance;
    for (LaneReader reader = read_internal(pass.samples); reader.next();) {
      for (Index t = 0; t < kBlock; ++t) {
        variances_[t] = recursion_.variance().value;
        step(params, density, reader.values()[t], reader.weights()[t], deviance);
        pass.record(reader.first_step() + t, deviance);
      }
      log_variance.add(reader, variances_);
    }
    deviance.value += log_variance.total();
  }

 private:
  [[gnu::flatten]] void step(Variables params, const Density& density, const Lanes& x,
                             const Lanes& weight, Jet& deviance) {
    assign(residual_, x);
    if (model_->mean_size() > 0) add_scaled(residual_, broadcast(-1.0), params[0]);
    density.add_deviance(deviance, residual_, recursion_.variance(), weight);
    recursion_.observe(residual_);
  }

  Block variances_;
  Jet presample_, residual_;
  const Model* model_;
  Recursion recursion_;
};

template <class Recursion>
class SingleRegimeProcess final : public Process {
 public:
  template <class Settings>
  SingleRegimeProcess(const Model& model, const Settings& settings)
      : mean_size_(model.mean_size()), recursion_(settings) {}

  void start(Variables params, const Lanes& presample) override {
    params_.assign(params.begin(), params.end());
    if (mean_size_ > 0) mean_ = params[0].value;
    recursion_.start(Variables(params_).subspan(mean_size_), presample);
  }

  [[gnu::flatten]] void observe(std::span<const Lanes> returns, Moments& out) override {
    for (Index t = 0; t < std::ssize(returns); ++t) {
      out.mean[t] = mean_;
      out.variance[t] = recursion_.variance();
      recursion_.observe(returns[t] - mean_);
    }
  }

  [[gnu::flatten]] void simulate(const Shocks& shocks, Block& returns, Block& variances) override {
    for (Index t = 0; t < shocks.count; ++t) {
      variances[t] = recursion_.variance();
      const Lanes residual = variances[t].sqrt() * shocks.innovation[t];
      returns[t] = mean_ + residual;
      if constexpr (requires { recursion_.imagine(residual); }) {
        recursion_.imagine(shocks.innovation[t]);
      } else {
        recursion_.observe(residual);
      }
    }
  }

  [[gnu::flatten]] void forecast(Index count, Moments& out) override {
    for (Index t = 0; t < count; ++t) {
      out.mean[t] = mean_;
      out.variance[t] = recursion_.variance();
      recursion_.expect();
    }
  }

  void save(std::vector<Lanes>& state) override {
    state.clear();
    recursion_.for_each_state([&](const Lanes& value) { state.push_back(value); });
  }

  void restore(std::span<const Lanes> state) override {
    Index next = 0;
    recursion_.for_each_state([&](Lanes& value) { value = state[next++]; });
  }

 private:
  Lanes mean_ = Lanes::Zero();
  Index mean_size_;
  std::vector<Variable> params_;
  Recursion recursion_;
};

template <template <class> class Recursion, class Settings>
class SingleRegimeModel : public Model {
 public:
  SingleRegimeModel(const Specification& specification, const VarianceLayout& layout,
                    const Settings& settings)
      : Model(specification, layout), settings_(settings) {}

  std::unique_ptr<Process> process() const override {
    return std::make_unique<SingleRegimeProcess<Recursion<Lanes>>>(*this, settings_);
  }

  std::unique_ptr<Likelihood> likelihood() const override {
    return std::make_unique<SingleRegimeLikelihood<Recursion<Jet>>>(*this, settings_);
  }

 protected:
  const Settings& settings() const { return settings_; }

 private:
  Settings settings_;
};

/// A recursion with nothing to estimate, zero mean, normal errors and flat forecasts.
template <template <class> class Recursion, class Settings>
class FixedRuleModel final : public SingleRegimeModel<Recursion, Settings> {
 public:
  FixedRuleModel(const Specification& specification, const Settings& settings, Index fewest)
      : SingleRegimeModel<Recursion, Settings>(specification, {}, settings), fewest_(fewest) {}

  Index fewest_observations() const override { return fewest_; }
  double persistence(Series /*params*/) const override { return 1.0; }

 protected:
  std::vector<Point> variance_starts() const override { return {Point()}; }

 private:
  Index fewest_;
};

}  // namespace volcast
