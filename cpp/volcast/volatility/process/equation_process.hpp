// Runs a variance equation together with the mean and the error law, which are chosen at run time.
#pragma once

#include "volcast/volatility/model/mean_equation.hpp"
#include "volcast/volatility/process/process.hpp"

namespace volcast {

template <class Equation>
class EquationProcess final : public VisitedProcess<EquationProcess<Equation>> {
 public:
  EquationProcess(const Model& model, Equation equation)
      : mean_(model), model_(&model), equation_(std::move(equation)) {}

  [[gnu::noinline]] void start(LaneParams params, const Presample& presample) override {
    const Specification& specification = model_->specification();
    params_.assign(params.begin(), params.end());
    this->errors().start(specification, params_);
    if (model_->mean_size() > 0) mu_ = params[0];
    if (!plain_) {
      presample_ = presample;
      time_ = presample.time;
      mean_.start(params_, presample.earlier_returns(specification), logarithm(presample.scale));
    }
    stop_forecasting();
    if constexpr (requires { equation_.take_statistics(params); })
      equation_.take_statistics(presample.statistics);
    equation_.start(LaneParams(params_).subspan(model_->mean_size()), presample.variance);
  }

  [[gnu::flatten]] void observe(std::span<const Lanes> returns, Moments& out) override {
    if constexpr (std::is_trivially_copyable_v<Equation>) {
      if (plain_) return observe_in_registers(returns, out);
    }
    read_regressors(std::ssize(returns));
    for (Index t = 0; t < std::ssize(returns); ++t) {
      const Lanes z = returns[t] - (out.mean[t] = open_step(t, out.variance[t]));
      take(t, returns[t], z);
      if (out.record.empty()) continue;
      Lanes* const* row = record(mean_, record(equation_, out.record.data(), t), t);
      for (const Lanes& value : x(t)) (*row++)[t] = value;
    }
  }

  void skim(std::span<const Lanes> returns, Moments& scratch) override {
    if constexpr (requires { Equation::kIgnoresVariance; }) {
      read_regressors(std::ssize(returns));
      for (Index t = 0; t < std::ssize(returns); ++t) take(t, returns[t], returns[t]);
    } else {
      observe(returns, scratch);
    }
  }

  [[gnu::flatten]] void simulate(const Shocks& shocks, Block& returns, Block& variances) override {
    read_regressors(shocks.count);
    for (Index t = 0; t < shocks.count; ++t) {
      const Lanes mean = open_step(t, variances[t]);
      const Lanes z = variances[t].sqrt() * shocks.innovation[t];
      returns[t] = mean + z;
      if constexpr (requires { equation_.noise; }) {
        equation_.imagine(shocks.innovation[t], shocks.uniform[t]);
      } else if constexpr (requires { equation_.imagine(z); }) {
        equation_.imagine(shocks.innovation[t]);
      } else {
        equation_.observe(z);
      }
      close_step(returns[t], z);
    }
  }

  void forecast(Index count, Moments& out) override {
    read_regressors(count);
    for (Index t = 0; t < count; ++t) {
      if (forecasting_) expect();
      forecasting_ = true;
      out.mean[t] = open_step(t, out.variance[t]);
      last_variance_ = out.variance[t];
      close_step(out.mean[t], Lanes::Zero());
    }
  }

  Lanes last_deviance(const Lanes& z, const Lanes& h) override {
    Lanes deviance = Process::last_deviance(z, h);
    if constexpr (requires { equation_.noise; }) {
      const Lanes variance = equation_.noise_variance;
      deviance += equation_.noise.square() / variance + (variance / kNoNoise).log();
    }
    return deviance;
  }

  Lanes truncation_gain() const override {
    if constexpr (requires { equation_.truncation_gain; }) return equation_.truncation_gain;
    return Lanes::Ones();
  }

  std::optional<Outlook> outlook([[maybe_unused]] Index steps) override {
    if constexpr (requires { equation_.outlook(steps); }) {
      const Specification& specification = model_->specification();
      if (!specification.has_plain_mean() || shifted_) return std::nullopt;
      if (specification.distribution != Distribution::normal) return std::nullopt;
      std::optional<Outlook> outlook = equation_.outlook(steps);
      if (outlook) outlook->mean = mu_[0];
      return outlook;
    }
    return std::nullopt;
  }

 private:
  friend VisitedProcess<EquationProcess>;

  /// A local copy cannot alias the stores, so no step waits for memory.
  void observe_in_registers(std::span<const Lanes> returns, Moments& out) {
    Equation equation = equation_;
    const Lanes mu = mu_;
    const std::span<Lanes* const> rows = out.record;
    for (Index t = 0; t < std::ssize(returns); ++t) {
      out.mean[t] = mu;
      out.variance[t] = equation.variance();
      equation.observe(returns[t] - mu);
      if (!rows.empty()) record(equation, rows.data(), t);
    }
    equation_ = equation;
  }

  /// Returns the next row to write.
  static Lanes* const* record(auto& equation, Lanes* const* row, Index t) {
    for_each_member(equation, [&](const auto& member) {
      if constexpr (requires { member.size(); }) {
        (*row++)[t] = member[0];
      } else {
        (*row++)[t] = member;
      }
    });
    return row;
  }

  void read_regressors(Index steps) {
    if (rows_ > 0)
      presample_.read_regressors(model_->specification().regressors, time_, steps, x_.data());
  }

  /// The regressors at step t of those that were read, with the channels last.
  LaneParams x(Index t) const { return LaneParams(x_).subspan(t * rows_, rows_); }

  void take(Index t, const Lanes& value, const Lanes& z) {
    if constexpr (requires { equation_.measure(x_); }) equation_.measure(x(t).last(channels_));
    equation_.observe(z);
    close_step(value, z);
  }

  /// Writes the next variance and returns the next mean.
  Lanes open_step(Index t, Lanes& variance) {
    if constexpr (requires { equation_.shift(variance); }) {
      if (shifted_) equation_.shift(mean_.variance_shift(x(t)));
    }
    variance = equation_.variance();
    return plain_ ? mu_ : mean_.mean(variance, x(t));
  }

  void close_step(const Lanes& value, const Lanes& z) {
    if (plain_) return;
    mean_.observe(value, z);
    time_ += 1.0;
  }

  void expect() {
    if constexpr (requires { equation_.expect(this->errors()); }) {
      equation_.expect(this->errors());
    } else {
      const Lanes falls = this->errors().fall_share() * last_variance_;
      Equation after_fall = equation_;
      after_fall.observe(-(2.0 * falls).sqrt());
      equation_.observe((2.0 * (last_variance_ - falls)).sqrt());
      scratch_.clear();
      for_each_number(after_fall, [&](const Lanes& value) { scratch_.push_back(value); });
      const Lanes* other = scratch_.data();
      for_each_number(equation_, [&](Lanes& value) { value = 0.5 * (value + *other++); });
    }
  }

  void stop_forecasting() {
    forecasting_ = false;
    if constexpr (requires { equation_.stop_forecasting(); }) equation_.stop_forecasting();
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    for_each_number(equation_, visit);
    if (plain_) return;
    visit(time_);
    for_each_number(mean_, visit);
  }

  Lanes mu_ = Lanes::Zero();
  Lanes time_, last_variance_;
  Presample presample_;
  MeanEquation<Lanes> mean_;
  const Model* model_;
  bool plain_ = model_->specification().is_plain();
  bool shifted_ = !model_->specification().regressors.variance.empty();
  bool forecasting_ = false;
  Index rows_ = model_->specification().regressors.size();
  Index channels_ = std::ssize(model_->specification().regressors.channels);
  std::vector<Lanes> x_ = std::vector<Lanes>(kBlock * rows_);
  std::vector<Lanes> params_, scratch_;
  Equation equation_;
};

}  // namespace volcast
