#include "volcast/volatility/tasks/tail_risk.hpp"

#include <cmath>

#include "volcast/numeric/denormals.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

/// One forecaster's paths from one origin.
class TailSimulation {
 public:
  TailSimulation(const Forecaster& forecaster, const TailPlan& plan)
      : process_(*forecaster.model),
        forecaster_(&forecaster),
        plan_(&plan),
        totals_(std::ssize(plan.horizons), ceil_div(plan.paths, kLanes) * kLanes) {}

  void begin_origin(Index origin) {
    const Point state = forecaster_->states.copy_row(origin);
    usable_ = !std::isnan(state[0]);
    if (usable_) process_.resume(forecaster_->params.copy_row(origin), state);
  }

  /// Lanes hold paths `path` onward. `normal` is `draws` as normal shocks, made once for everyone.
  void advance(Index path, Index step, const Draws& draws, const Shocks& normal) {
    if (!usable_) return;
    if (step == 0) {
      process_.rewind();
      total_.setZero();
    }
    if (forecaster_->model->specification().distribution == Distribution::normal) {
      process_.simulate(normal);
    } else {
      process_.simulate(draws);
    }
    Block running;
    for (Index t = 0; t < draws.count; ++t) running[t] = total_ += process_.returns()[t];
    for (Index i = 0; i < totals_.rows; ++i) {
      const Index t = plan_->horizons[i] - 1 - step;
      if (t >= 0 && t < draws.count) running[t].store(&totals_(i, path));
    }
  }

  void write_quantiles(std::span<double> out) {
    for (Index i = 0; usable_ && i < totals_.rows; ++i) {
      const std::span<double> paths = totals_.row(i).first(plan_->paths);
      if (std::ranges::any_of(paths, [](double x) { return std::isnan(x); })) continue;
      std::ranges::nth_element(paths, paths.begin() + plan_->rank - 1);
      out[i] = paths[plan_->rank - 1];
    }
  }

 private:
  LaneProcess process_;
  Lanes total_;
  const Forecaster* forecaster_;
  const TailPlan* plan_;
  Table totals_;
  bool usable_ = false;
};

}  // namespace

std::vector<Table> simulated_quantiles(std::span<const Forecaster> forecasters,
                                       const TailPlan& plan, Job& job) {
  const Index origins = forecasters.front().states.rows;
  const Index longest = std::ranges::max(plan.horizons);
  std::vector<Table> quantiles(forecasters.size(), Table(origins, std::ssize(plan.horizons)));
  job.run_ranges(origins, 1, 16, [&](Index first, Index last) {
    [[maybe_unused]] const FlushDenormals guard;
    std::vector<TailSimulation> simulations;
    simulations.reserve(forecasters.size());
    for (const Forecaster& forecaster : forecasters) simulations.emplace_back(forecaster, plan);
    Draws draws;
    Shocks normal;
    ErrorLaw normal_law;
    for (Index origin = first; origin < last; ++origin) {
      for (TailSimulation& simulation : simulations) simulation.begin_origin(origin);
      for (Index path = 0; path < plan.paths; path += kLanes) {
        job.checkpoint();
        for (Index step = 0; step < longest; step += kBlock) {
          draws.fill({.seed = plan.seed, .family = origin, .replicate = path}, step,
                     std::min(kBlock, longest - step));
          normal_law.draw(draws, normal);
          for (TailSimulation& simulation : simulations)
            simulation.advance(path, step, draws, normal);
        }
      }
      for (Index i = 0; i < std::ssize(simulations); ++i) {
        simulations[i].write_quantiles(quantiles[i].row(origin));
      }
      job.advance(1);
    }
  });
  return quantiles;
}

}  // namespace volcast
