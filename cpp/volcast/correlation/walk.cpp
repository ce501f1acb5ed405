// Daily re-estimation of the rotation and the dynamics on a rolling window. As for volatility
// models, origins form chains that open with a full search and go on from warm starts.
#include <cmath>
#include <numeric>

#include "volcast/correlation/rdcc.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

constexpr Index kCorrelationChain = 32;

/// What a residual adds to the total return up to 0, 1, ... steps later: the running sum of the
/// ARMA mean's psi_k = ma_k + sum_i ar_i psi_{k-i}.
void write_total_response(const Specification& mean, Series params, std::span<double> out) {
  const Series ar = params.subspan(mean.first_ar(), mean.ar);
  const Series ma = params.subspan(mean.first_ar() + mean.ar, mean.ma);
  for (Index k = 0; k < std::ssize(out); ++k) {
    out[k] = k == 0 ? 1.0 : k <= mean.ma ? ma[k - 1] : 0.0;
    for (Index i = 1; i <= std::min(k, mean.ar); ++i) out[k] += ar[i - 1] * out[k - i];
  }
  std::partial_sum(out.begin(), out.end(), out.begin());
}

/// One window of every asset, filtered by its margin.
struct Margins {
  Table residuals;  // assets by days, standardised
  Table variance;   // assets by steps ahead
  Table response;   // assets by steps since a residual

  Margins(const Model& model, const Table& series, Index begin, Index end, Series params,
          Index horizon)
      : residuals(series.rows, end - begin),
        variance(series.rows, horizon),
        response(series.rows, horizon) {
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
        write_total_response(model.specification(), tasks[lane].params, response.row(first + lane));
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

/// The covariance of the total return to each horizon: the sum over steps of the residuals'
/// covariance times both assets' responses in the steps that remain.
void accumulate_covariance(const Table& correlations, const Margins& margins,
                           const std::vector<Index>& horizons, std::span<double> out) {
  const Index size = margins.variance.rows;
  std::vector<double> scale(size);
  for (Index h = 0; h < std::ssize(horizons); ++h) {
    const std::span<double> total = out.subspan(h * size * size, size * size);
    std::ranges::fill(total, 0.0);
    for (Index step = 0; step < horizons[h]; ++step) {
      for (Index i = 0; i < size; ++i) {
        scale[i] =
            std::sqrt(margins.variance(i, step)) * margins.response(i, horizons[h] - 1 - step);
      }
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < size; ++j) {
          total[i * size + j] += correlations(step, i * size + j) * (scale[i] * scale[j]);
        }
      }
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
      CorrelationSample sample = returns;
      sample.residuals = {window.residuals.values.data(), plan.window, size, 1, plan.window};
      if (sample.realized != nullptr) sample.realized += begin * size * size;
      const Point target = plan.shrinks ? shrunk_target(sample.residuals) : Point();
      sample.target = plan.shrinks ? target.data() : nullptr;
      const CorrelationEstimate& estimate = walk.estimates[row] = fit_correlation(
          structure, sample, row > first ? &walk.estimates[row - 1] : nullptr, serial);
      if (!std::isnan(estimate.loglik)) {
        accumulate_covariance(
            correlation_path(structure, sample, estimate.dynamics, false, horizon, serial), window,
            plan.horizons, walk.covariance.row(row));
      }
      job.advance(1);
    }
  });
  return walk;
}

}  // namespace volcast
