// What a model's variance equation must provide. It is a class template on Number. With Lanes it
// filters, simulates and forecasts; with Symbol it is run once, which gives the likelihood's exact
// derivatives. So it may loop over its settings, but chooses between numbers only with `if_less`.
//
//   start(own, presample)   takes its parameters, and sets the state before the first observation
//   variance()              the variance of the next observation; called once a step
//   observe(z)              moves on by one residual
//   state(visit)            calls visit(...) on every Number and Lags<Number> that outlives a step.
//                           A Lags is pushed once a step, and not otherwise changed
//
// `own` runs from its first parameter to the end, so the error law's shapes come last. It may have
//
//   shift(amount)           adds the regressors to the next intercept, before variance()
//   measure(channels)       takes the day's further observations, before observe()
//   noise, noise_variance   the last two of the state, if it explains a channel: the day's error in
//                           that, which is normal and adds to the likelihood, and its variance
//   take_statistics(values) takes Model::statistics, before start()
//   kIgnoresVariance        says that the mean is zero and observe() needs no call of variance()
//   imagine(e)              takes a simulated step from e = z / sqrt(h), in place of observe();
//                           with a noise it is imagine(e, uniform)
//   expect(errors)          moves on by an unknown residual. Without it the state is averaged over
//                           a rise and a fall, which is exact if the step is linear in the state,
//                           z^2 and z^2 [z < 0], and the variance is linear in the state
//   stop_forecasting()      forgets whatever expect() keeps
//   outlook(steps)          an Outlook, for faster paths
//   truncation_gain         see Process
//   long_memory             see LongMemory
#pragma once

#include "volcast/numeric/lags.hpp"
#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// A noise of zero with this variance, 1 / (2 pi), adds nothing to the likelihood.
inline constexpr double kNoNoise = 0.15915494309189535;

template <class Number>
using Params = std::span<const Number>;

/// Visits the members of the state one by one, leaving out any Lags of length zero.
template <class Equation, class Visitor>
void for_each_member(Equation& equation, Visitor visit) {
  const auto visit_one = [&](auto& member) {
    if constexpr (requires { member.size(); }) {
      if (member.size() == 0) return;
    }
    visit(member);
  };
  equation.state([&](auto&... members) { (visit_one(members), ...); });
}

/// Visits every number of the state.
template <class Equation, class Visitor>
void for_each_number(Equation& equation, Visitor visit) {
  for_each_member(equation, [&](auto& member) {
    if constexpr (requires { member.size(); }) {
      member.for_each(visit);
    } else {
      visit(member);
    }
  });
  if constexpr (requires { equation.long_memory; }) {
    for (Lanes& sum : equation.long_memory.state()) visit(sum);
  }
}

}  // namespace volcast
