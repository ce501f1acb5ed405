// Daily re-estimation of the rotation and the dynamics on a rolling window. As for volatility
// models, origins form chains that open with a full search and go on from warm starts.
#include <cmath>

#include "volcast/correlation/rdcc.hpp"
#include "volcast/volatility/lane_process.hpp"

namespace volcast {
namespace {

constexpr Index kCorrelationChain = 32;

/// One window of every asset, filtered by its margin.
struct Margins {
  Table residuals;  // assets by days, standardised
  Table variance;   // assets by steps ahead

  Margins(const Model& model, const Table& series, Index begin, Index end, Series params,
          Index horizon)
      : residuals(series.rows, end - begin), variance(series.rows, horizon) {
    LaneProcess process(model);
    for (Index first = 0; first < series.rows; first += kLanes) {
      const Index count = std::min(kLanes, series.rows - first);
      std::array<Sample, kLanes> samples;
      std::array<LaneProcess::Task, kLanes> tasks;
      for (Index lane = 0; lane < count; ++lane) {
        const Sample& sample = samples[lane] =
            make_sample(model, series.row(first + lane), begin, end);
        tasks[lane] = {params.subspan((first + lane) * model.size(), model.size()), &sample,
                       sample.values};
      }
      process.filter(std::span(tasks).first(count), [&](Index from, Index steps, const Moments& m) {
        for (Index t = 0; t < std::min(steps, residuals.columns - from); ++t) {
          const Lanes scale = m.variance[t].rsqrt();
          for (Index lane = 0; lane < count; ++lane) {
            residuals(first + lane, from + t) =
                (tasks[lane].values[from + t] - m.mean[t][lane]) * scale[lane];
          }
        }
      });
      process.forecast(horizon, [&](Index from, Index steps, const Moments& m) {
        for (Index lane = 0; lane < count; ++lane) {
          for (Index t = 0; t < steps; ++t) variance(first + lane, from + t) = m.variance[t][lane];
        }
      });
    }
  }
};

void accumulate_covariance(const Table& correlations, const Table& variance,
                           const std::vector<Index>& horizons, std::span<double> out) {
  const Index size = variance.rows;
  std::vector<double> total(size * size, 0.0);
  for (Index step = 0; step < correlations.rows; ++step) {
    for (Index at = 0; at < size * size; ++at) {
      total[at] +=
          correlations(step, at) * std::sqrt(variance(at / size, step) * variance(at % size, step));
    }
    for (Index h = 0; h < std::ssize(horizons); ++h) {
      if (horizons[h] == step + 1) std::ranges::copy(total, &out[h * size * size]);
    }
  }
}

}  // namespace

CorrelationWalk walk_correlation(Structure structure, const CorrelationSample& returns,
                                 const Model& margins, const CorrelationWalkPlan& plan, Job& job) {
  const Index origins = plan.margin_params.rows;
  const Index size = returns.residuals.columns;
  const Index horizon = std::ranges::max(plan.horizons);
  Table series(size, returns.residuals.rows);
  for (Index t = 0; t < series.columns; ++t) {
    for (Index i = 0; i < size; ++i) series(i, t) = returns.residuals(t, i);
  }
  CorrelationWalk walk{Table(origins, std::ssize(plan.horizons) * size * size),
                       std::vector<CorrelationEstimate>(origins)};
  job.run(ceil_div(origins, kCorrelationChain), [&](Index chain) {
    Job serial(&job);
    const Index first = chain * kCorrelationChain;
    for (Index row = first; row < std::min(origins, first + kCorrelationChain); ++row) {
      job.checkpoint();
      const Index begin = plan.first_end + row - plan.window;
      const Margins window(margins, series, begin, begin + plan.window,
                           plan.margin_params.copy_row(row), horizon);
      const CorrelationSample sample{
          {window.residuals.values.data(), plan.window, size, 1, plan.window},
          returns.realized == nullptr ? nullptr : returns.realized + begin * size * size,
          returns.pairs};
      const CorrelationEstimate& estimate = walk.estimates[row] = fit_correlation(
          structure, sample, row > first ? &walk.estimates[row - 1] : nullptr, serial);
      if (!std::isnan(estimate.loglik)) {
        accumulate_covariance(
            correlation_path(structure, sample, estimate.dynamics, false, horizon, serial),
            window.variance, plan.horizons, walk.covariance.row(row));
      }
      job.advance(1);
    }
  });
  return walk;
}

}  // namespace volcast
