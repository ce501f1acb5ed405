// One step of a model, run on symbols: the formulas that the general likelihood differentiates.
#pragma once

#include <memory>

#include "volcast/volatility/likelihood/likelihood.hpp"
#include "volcast/volatility/model/long_memory.hpp"
#include "volcast/volatility/model/mean_equation.hpp"

namespace volcast {

struct Trace {
  /// A member of the state, newest first: before the first step, and before any step.
  struct Member {
    std::vector<Symbol> start, lags;
    Symbol next;  ///< its newest value after the step
  };

  explicit Trace(const Model& model);

  /// Gives a member of the state the symbols that stand for any step.
  void open(Symbol& member);
  void open(Lags<Symbol>& member);

  /// Notes what the step made of the members, in the same order.
  void close(const Symbol& member);
  void close(const Lags<Symbol>& member);

  /// Runs the mean's step, after every member of the equation has been opened.
  void step_mean(const Symbol& h);
  void close_mean();

  Tape tape;  ///< the internal parameters are its first entries
  std::vector<Symbol> params, earlier_returns, regressors;
  Symbol given_presample, presample, log_scale;
  Symbol residual, variance;
  MeanEquation<Symbol> mean;
  std::vector<Member> members;
  Index noise = -1;  ///< the member that is one, if any; its variance is the next
  std::optional<LongMemory<Symbol>> long_memory;

 private:
  Index closed_ = 0;
};

template <class Equation>
[[gnu::cold]] std::unique_ptr<Trace> trace_step(const Model& model, Equation equation) {
  auto trace = std::make_unique<Trace>(model);
  const Regressors& regressors = model.specification().regressors;
  const Params<Symbol> x = trace->regressors;
  equation.start(Params<Symbol>(trace->params).subspan(model.mean_size()), trace->presample);
  for_each_member(equation, [&](auto& member) { trace->open(member); });
  if constexpr (requires { equation.noise; }) trace->noise = std::ssize(trace->members) - 2;
  if constexpr (requires { equation.shift(Symbol()); }) {
    if (!regressors.variance.empty()) equation.shift(trace->mean.variance_shift(x));
  }
  trace->step_mean(equation.variance());
  if constexpr (requires { equation.measure(x); })
    equation.measure(x.last(regressors.channels.size()));
  equation.observe(trace->residual);
  for_each_member(equation, [&](auto& member) { trace->close(member); });
  trace->close_mean();
  if constexpr (requires { equation.long_memory; }) trace->long_memory = equation.long_memory;
  return trace;
}

/// The model's `process()` must run the equation that was traced.
std::unique_ptr<Likelihood> general_likelihood(const Model& model, std::unique_ptr<Trace> trace);

}  // namespace volcast
