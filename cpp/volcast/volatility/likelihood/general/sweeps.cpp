// Running the programs that plan.cpp makes.
#include "volcast/volatility/likelihood/general/sweeps.hpp"

namespace volcast {

[[gnu::cold]] void Sweeps::start(const Pass& pass, const Presample& presample, Index steps) {
  steps_ = steps;
  length_ = presample.end - presample.time;
  workspace_.hold(steps);
  for (Index i = 0; i < size_; ++i) values_->steady(Symbol(&trace_->tape, i)) = pass.params[i];
  const std::vector<Lanes> earlier = presample.earlier_returns(*specification_);
  for (Index i = 0; i < std::ssize(earlier); ++i)
    values_->steady(trace_->earlier_returns[i]) = earlier[i];
  values_->steady(trace_->given_presample) = presample.variance;
  values_->steady(trace_->log_scale) = logarithm(presample.scale);
  if (fractional_) long_memory_->evaluate_over_lags(*values_);
  values_->clear_sums();
  values_->evaluate_steady();
  for (Index signal = 0; signal < signals_.size(); ++signal) start_signal(signal);
  if (!fractional_) return;

  const Tracks& x = summed();
  fractional_->set_fraction(values_->steady(long_memory_->fraction));
  fractional_->fill(kSumOfValues, x.values->at(0)[-1]);
  fractional_->fill(kSumOfAdjoints, Lanes::Zero());
  for (Index j = 0; j < x.columns; ++j)
    fractional_->fill(kSumOfGradients + j, x.gradient->at(0, j)[-1]);
}

void Sweeps::start_signal(Index signal) {
  const std::vector<Symbol>& start = signals_[signal].start;
  const Tracks& tracks = tracks_[signal];
  for (Index i = 0; i < std::ssize(start); ++i) {
    tracks.values->at(0)[-1 - i] = values_->steady_value(start[i]);
    for (Index j = 0; j < tracks.columns; ++j) tracks.gradient->at(0, j)[-1 - i].setZero();
    for (const auto& [parameter, slope] : trace_->tape.slopes(start[i]))
      tracks.gradient->at(0, column(signal, parameter))[-1 - i] = values_->steady_value(slope);
  }
}

void Sweeps::backward(Index first) {
  for (const Tracks& tracks : tracks_) {  // clears what this block is the first to add to
    if (tracks.adjoint == nullptr) continue;
    const Index depth = tracks.adjoint->depth();
    Lanes* const fresh = tracks.adjoint->at(first) - depth;
    const Index count = first + kBlock == steps_ ? kBlock + 2 * depth : kBlock;
    for (Index t = 0; t < count; ++t) fresh[t].setZero();
  }
  workspace_.seek(first);
  backward_.run();
}

void Sweeps::forward(Index first, bool exact) {
  workspace_.seek(first);
  forward_.run(exact ? forward_.size() : scoring_size_);
}

void Sweeps::sum_forward() {
  const Index first = workspace_.first();
  const Index truncation = long_memory_->truncation;
  const Tracks& x = summed();
  const Tracks* const sums = &tracks_[signals_.first_sum()];
  for (Index t = 0; t < kBlock; ++t) {
    const Lanes* in = x.values->at(first) + t;
    const auto value = fractional_->step<3>(kSumOfValues, in[0], in[-1], in[-truncation]);
    for (Index k = 1; k < 3; ++k) sum_orders_[k - 1][t] = value[k];
    for (Index j = 0; j < x.columns; ++j) {
      in = x.gradient->at(first, j) + t;
      const auto slope = fractional_->step<2>(kSumOfGradients + j, in[0], in[-1], in[-truncation]);
      for (Index k = 0; k < 2; ++k) sums[k].gradient->at(first, j)[t] = slope[k];
    }
  }
}

/// The same sum with time reversed. From the first block it runs on into the pre-sample.
void Sweeps::sum_backward() {
  const Index first = workspace_.first();
  const Index truncation = long_memory_->truncation;
  const Lanes* const in = tracks_[signals_.first_sum()].adjoint->at(first);
  Lanes* const out = summed().adjoint->at(first);
  for (Index t = kBlock - 1; t >= (first > 0 ? 0 : -truncation); --t)
    out[t] += fractional_->step<1>(kSumOfAdjoints, in[t], in[t + 1], in[t + truncation])[0];
}

[[gnu::cold]] void Sweeps::add_scores(Index first, Table& running) {
  scores_.run();
  for (Index t = first; t < std::min(first + kBlock, running.rows); ++t) {
    for (Index j = 0; j < size_; ++j)
      running(t, j) = (t > 0 ? running(t - 1, j) : 0.0) + score_track_->at(0, j)[t - first][0];
  }
}

[[gnu::cold]] void Sweeps::report(const Lanes& exact, Deviance& deviance) {
  values_->evaluate_steady();
  deviance.reset(size_);
  deviance.value = values_->steady_value(deviance_);
  for (Index i = 0; i < size_; ++i) deviance.first[i] = values_->steady_value(first_[i]);
  for (Index signal = 0; exact.sum() > 0.0 && signal < signals_.size(); ++signal)
    add_curvature_of_start(signal, deviance.second);
  for (Index i = 0; i < std::ssize(deviance.second); ++i) {
    const Lanes curvature = deviance.second[i] + values_->steady_value(curvature_[i]);
    deviance.second[i] = values_->steady_value(scoring_[i]) +
                         if_less(Lanes::Zero(), exact, curvature, Lanes::Zero());
  }
}

void Sweeps::add_curvature_of_start(Index signal, std::span<Lanes> hessian) {
  const std::vector<Symbol>& start = signals_[signal].start;
  Lanes adjoint = Lanes::Zero();
  for (Index t = 0; tracks_[signal].adjoint != nullptr && t < std::ssize(start); ++t) {
    adjoint += tracks_[signal].adjoint->at(0)[-1 - t];
    if (t + 1 < std::ssize(start) && start[t + 1] == start[t]) continue;
    for (const auto& [i, slope] : trace_->tape.slopes(start[t])) {
      for (const auto& [j, bend] : trace_->tape.slopes(slope)) {
        if (j <= i) hessian[packed(i, j)] += adjoint * values_->steady_value(bend);
      }
    }
    adjoint.setZero();
  }
}

}  // namespace volcast
