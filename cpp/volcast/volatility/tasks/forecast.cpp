#include "volcast/volatility/tasks/forecast.hpp"

#include <cmath>

#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {

std::vector<double> initial_state(const Model& model, Series params, double presample) {
  LaneProcess process(model);
  process.start(params, presample);
  std::vector<double> state(process.state_size());
  process.copy_state(0, state);
  return state;
}

Forecast forecast(const Model& model, Series params, Series state, Index horizon) {
  Forecast result;
  LaneProcess process(model);
  process.resume(params, state);
  process.forecast(horizon, [&](Index /*first*/, Index count, const Moments& moments) {
    for (Index t = 0; t < count; ++t) {
      result.mean.push_back(moments.mean[t][0]);
      result.variance.push_back(moments.variance[t][0]);
    }
  });
  result.truncation_gain = process.truncation_gain()[0];
  return result;
}

double limit_of_forecasts(const Model& model, Series params, double guess) {
  if (!(guess > 0.0 && guess < kInfinity)) return kNaN;
  LaneProcess process(model);
  process.start(params, guess);
  // The changes of log h shrink geometrically in the end, so what is left of them can be summed.
  double last = 0.0;
  double change = kNaN;
  double rest = kNaN;
  for (Index round = 0; round < 1000 && !(std::abs(rest) < 1e-7); ++round) {
    const double before = last;
    process.forecast(kBlock, [&](Index /*first*/, Index count, const Moments& moments) {
      last = std::log(moments.variance[count - 1][0]);
    });
    const double ratio = (last - before) / change;
    change = last - before;
    rest = std::abs(change) < 1e-13             ? 0.0
           : round > 1 && std::abs(ratio) < 1.0 ? change * ratio / (1.0 - ratio)
                                                : kNaN;
  }
  const bool settles = std::abs(rest) < 1.0 && process.truncation_gain()[0] < kMostTruncationGain;
  return settles ? std::exp(last + rest) : kNaN;
}

Paths simulate(const Model& model, Series params, Series state, const SimulationPlan& plan,
               Job& job) {
  Paths paths{Table(plan.paths, plan.steps), Table(plan.paths, plan.steps)};
  const Index length = plan.burn + plan.steps;
  job.run_ranges(plan.paths, kLanes, 1024, [&](Index first_path, Index last_path) {
    LaneProcess process(model);
    process.resume(params, state);
    Draws draws;
    for (Index path = first_path; path < last_path; path += kLanes) {
      const Index lanes = std::min(kLanes, last_path - path);
      process.rewind();
      for (Index first = 0; first < length; first += kBlock) {
        job.checkpoint();
        draws.fill({.seed = plan.seed, .replicate = path}, first, std::min(kBlock, length - first));
        process.simulate(draws);
        for (Index lane = 0; lane < lanes; ++lane) {
          for (Index t = std::max<Index>(plan.burn - first, 0); t < draws.count; ++t) {
            paths.returns(path + lane, first + t - plan.burn) = process.returns()[t][lane];
            paths.variance(path + lane, first + t - plan.burn) = process.variances()[t][lane];
          }
        }
      }
      job.advance(lanes);
    }
  });
  return paths;
}

}  // namespace volcast
