#include "volcast/volatility/tasks/tail_risk.hpp"

#include <cmath>
#include <set>

#include "volcast/numeric/denormals.hpp"
#include "volcast/volatility/process/lane_process.hpp"
#include "volcast/volatility/process/outlook_paths.hpp"

namespace volcast {
namespace {

/// Tilting the normal shocks does less for another law, so that takes twice as many paths. A
/// blend's paths stand in for a law of motion, and are not worth more.
Index paths_for(const Forecaster& forecaster, const TailPlan& plan) {
  const Model& model = *forecaster.model;
  const bool is_normal = model.specification().distribution == Distribution::normal;
  const bool is_blend = !model.simulates_its_data() && !model.has_noise();
  return ceil_div(plan.paths, 64) * (is_normal || is_blend ? 64 : 128);
}

/// One forecaster's totals from one origin, on one panel of paths at a time.
class TailSimulation {
 public:
  TailSimulation(const Forecaster& forecaster, const TailPlan& plan, Table& quantiles)
      : process_(*forecaster.model),
        forecaster_(&forecaster),
        plan_(&plan),
        quantiles_(&quantiles) {}

  void begin_origin(Index origin) {
    origin_ = origin;
    const Point state = forecaster_->states.copy_row(origin);
    usable_ = !std::isnan(state[0]);
    if (!usable_) return;
    process_.resume(forecaster_->params.copy_row(origin), state);
    outlook_ = process_.outlook(std::ranges::max(plan_->horizons));
    if (outlook_) {
      quick_.start(*outlook_);
      mean_ = outlook_->mean;
      unit_ = quick_.unit();
      return;
    }
    process_.forecast(1, [&](Index /*first*/, Index /*count*/, const Moments& next) {
      mean_ = next.mean[0][0];
      unit_ = std::sqrt(std::max(next.variance[0][0], 1e-300));
    });
  }

  /// Writes the panel's quantiles if they have a closed form, and says whether it has to run.
  bool begin_panel(const TiltedPaths& paths) {
    running_ = usable_ && paths.paths() == paths_for(*forecaster_, *plan_);
    if (!running_) return false;
    for (const Index horizon : paths.horizons()) {
      if (!outlook_) break;
      const std::optional<double> exact = exact_quantile(*outlook_, horizon, plan_->probability);
      if (!exact) break;
      write(horizon, *exact);
      running_ = false;
    }
    totals_.resize(paths.horizons().size() * paths.paths());
    return running_;
  }

  /// `latest` is the last to have run this bundle from an outlook.
  void run_bundle(const TiltedPaths& paths, const OutlookPaths*& latest) {
    if (!running_) return;
    if (outlook_) return quick_.run(paths, totals_, std::exchange(latest, &quick_));
    for (Index path = 0; path < kBundlePaths; path += kLanes) run_process(paths, path);
  }

  void end_panel(const TiltedPaths& paths) {
    for (Index row = 0; running_ && row < std::ssize(paths.horizons()); ++row) {
      const auto totals = std::span(totals_).subspan(row * paths.paths(), paths.paths());
      const double quantile = paths.quantile(totals, plan_->probability);
      const Index horizon = paths.horizons()[row];
      write(horizon, static_cast<double>(horizon) * mean_ + unit_ * quantile);
    }
  }

 private:
  void write(Index horizon, double quantile) {
    for (Index column = 0; column < quantiles_->columns; ++column) {
      if (plan_->horizons[column] == horizon) (*quantiles_)(origin_, column) = quantile;
    }
  }

  void run_process(const TiltedPaths& paths, Index path) {
    constexpr double kFarthest = 1e30;
    process_.rewind();
    Lanes total = Lanes::Zero();
    for (Index row = 0, step = 0; step < paths.steps(); step += kBlock) {
      paths.fill(path, step, std::min(kBlock, paths.steps() - step), draws_);
      process_.simulate(draws_);
      for (Index t = 0; t < draws_.count; ++t) {
        total += process_.returns()[t] - mean_;
        if (step + t + 1 < paths.horizons()[row]) continue;
        const Lanes scaled = total / unit_;
        float* const out = &totals_[row++ * paths.paths() + paths.first() + path];
        for (Index lane = 0; lane < kLanes; ++lane)
          out[lane] = static_cast<float>(std::clamp(scaled[lane], -kFarthest, kFarthest));
      }
    }
  }

  LaneProcess process_;
  Draws draws_;
  const Forecaster* forecaster_;
  const TailPlan* plan_;
  Table* quantiles_;
  std::optional<Outlook> outlook_;
  OutlookPaths quick_;
  std::vector<float> totals_;
  double mean_ = 0.0;  // totals are kept less the first mean, in units of the first deviation
  double unit_ = 1.0;
  Index origin_ = 0;
  bool usable_ = false;
  bool running_ = false;
};

/// One day has a panel to itself, since most forecasters need none for it.
std::vector<TiltedPaths> panels_for(std::vector<Index> horizons, const RandomPool& pool,
                                    const std::set<Index>& sizes) {
  std::ranges::sort(horizons);
  horizons.erase(std::unique(horizons.begin(), horizons.end()), horizons.end());
  std::vector<TiltedPaths> panels;
  const bool has_one_day = std::erase(horizons, 1) > 0;
  for (const Index paths : sizes) {
    if (has_one_day) panels.emplace_back(pool, std::vector<Index>{1}, paths);
    if (!horizons.empty()) panels.emplace_back(pool, horizons, paths);
  }
  return panels;
}

void run_panel(TiltedPaths& panel, Index origin, std::span<TailSimulation> simulations, Job& job) {
  bool is_needed = false;
  for (TailSimulation& simulation : simulations) is_needed |= simulation.begin_panel(panel);
  if (!is_needed) return;
  panel.start(origin);
  for (Index first = 0; first < panel.paths(); first += kBundlePaths) {
    job.checkpoint();
    panel.draw(first);
    const OutlookPaths* latest = nullptr;
    for (TailSimulation& simulation : simulations) simulation.run_bundle(panel, latest);
  }
  for (TailSimulation& simulation : simulations) simulation.end_panel(panel);
}

}  // namespace

std::vector<Table> simulated_quantiles(std::span<const Forecaster> forecasters,
                                       const TailPlan& plan, Job& job) {
  const Index origins = forecasters.front().states.rows;
  std::set<Index> sizes;
  for (const Forecaster& forecaster : forecasters) sizes.insert(paths_for(forecaster, plan));
  const RandomPool pool(plan.seed, *sizes.rbegin());
  std::vector<Table> quantiles(forecasters.size(), Table(origins, std::ssize(plan.horizons)));
  job.run_ranges(origins, 1, 16, [&](Index first, Index last) {
    [[maybe_unused]] const FlushDenormals guard;
    std::vector<TailSimulation> simulations;
    simulations.reserve(forecasters.size());
    for (Index i = 0; i < std::ssize(forecasters); ++i)
      simulations.emplace_back(forecasters[i], plan, quantiles[i]);
    std::vector<TiltedPaths> panels = panels_for(plan.horizons, pool, sizes);
    for (Index origin = first; origin < last; ++origin) {
      for (TailSimulation& simulation : simulations) simulation.begin_origin(origin);
      for (TiltedPaths& panel : panels) run_panel(panel, origin, simulations, job);
      job.advance(1);
    }
  });
  return quantiles;
}

}  // namespace volcast
