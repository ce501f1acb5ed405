// A model that is not a LagModel. Its recursion (see recursion_process.hpp) is a class template on
// Number, and gives the likelihood's derivatives by running on Jets.
#pragma once

#include <memory>

#include "volcast/volatility/recursion_process.hpp"

namespace volcast {

template <class Recursion>
class JetLikelihood final : public Likelihood {
 public:
  template <class Settings>
  JetLikelihood(const Model& model, const Settings& settings)
      : equation_(model), model_(&model), recursion_(settings) {}

  void evaluate(const Pass& pass, Jet& deviance) override {
    const Variables params = pass.params;
    const Density density(model_->specification(), params, pass.exact);
    assign_presample(presample_, model_->specification(), pass);
    if (!plain_) equation_.start(params, Prelude::of(pass));
    recursion_.start(params.subspan(model_->mean_size()), presample_);
    assign(deviance, Lanes::Zero());
    deviance.extend(std::ssize(params));

    LogSum log_variance;
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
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
    if (!plain_) {
      equation_.assign_mean(mean_, recursion_.variance());
      add_scaled(residual_, broadcast(-1.0), mean_);
      equation_.observe(x, residual_);
    } else if (model_->mean_size() > 0) {
      add_scaled(residual_, broadcast(-1.0), params[0]);
    }
    density.add_deviance(deviance, residual_, recursion_.variance(), weight);
    recursion_.observe(residual_);
  }

  Block variances_;
  Jet presample_, mean_, residual_;
  MeanEquation<Jet> equation_;
  const Model* model_;
  bool plain_ = model_->specification().is_plain();
  Recursion recursion_;
};

template <template <class> class Recursion, class Settings>
class JetModel : public Model {
 public:
  JetModel(const Specification& specification, const Layout& layout, const Settings& settings)
      : Model(specification, layout), settings_(settings) {}

  std::unique_ptr<Process> process() const override {
    return std::make_unique<RecursionProcess<Recursion<Lanes>>>(*this, settings_);
  }

  std::unique_ptr<Likelihood> likelihood() const override {
    return std::make_unique<JetLikelihood<Recursion<Jet>>>(*this, settings_);
  }

 protected:
  const Settings& settings() const { return settings_; }

 private:
  Settings settings_;
};

/// A recursion with nothing to estimate, zero mean, normal errors and flat forecasts.
template <template <class> class Recursion, class Settings>
class FixedRuleModel final : public JetModel<Recursion, Settings> {
 public:
  FixedRuleModel(const Specification& specification, const Settings& settings, Index fewest)
      : JetModel<Recursion, Settings>(specification, {}, settings), fewest_(fewest) {}

  Index fewest_observations() const override { return fewest_; }
  double persistence(Series /*params*/) const override { return 1.0; }

 protected:
  std::vector<Point> variance_starts() const override { return {Point()}; }

 private:
  Index fewest_;
};

}  // namespace volcast
