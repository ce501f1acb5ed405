#include "volcast/volatility/tasks/risk.hpp"

#include <functional>

#include "volcast/numeric/pareto_tail.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

std::vector<double> losses_of(Series residuals, double side) {
  std::vector<double> losses(residuals.begin(), residuals.end());
  for (double& value : losses) value *= -side;
  return losses;
}

/// Evenly spaced quantiles of the residuals, with a Pareto law at each end.
std::vector<double> with_pareto_tails(Series residuals) {
  constexpr Index kHalf = 16384;
  std::vector<double> pool;
  for (const double side : {1.0, -1.0}) {
    const ParetoTail tail(losses_of(residuals, side), 0.5);
    for (Index i = 0; i < kHalf; ++i)
      pool.push_back(-side * tail.quantile((i + 0.5) / (2 * kHalf)));
  }
  return pool;
}

class RiskWorker {
 public:
  RiskWorker(const Model& model, Series series, const RiskPlan& plan, RiskRows& out, Job& job)
      : process_(model, &job),
        model_(&model),
        series_(series),
        plan_(&plan),
        out_(&out),
        job_(&job) {}

  /// Rows [first, first + count), one in each lane.
  void run(Index first, Index count) {
    std::array<Point, kLanes> params;
    std::array<Sample, kLanes> samples;
    std::array<LaneProcess::Task, kLanes> tasks;
    const Index done = shared_days(first, count);
    for (Index lane = 0; lane < count; ++lane) {
      const Index* const window = window_of(first + lane);
      params[lane] = plan_->params.copy_row(first + lane);
      samples[lane] = make_sample(*model_, series_, window[0], window[1]);
      tasks[lane] = {params[lane], &samples[lane],
                     series_.subspan(window[0] + done, window[2] - window[0] - done)};
      if (done > 0) pools_[lane] = latest_pool_;
      pools_[lane].resize(plan_->filtered ? window[2] - window[0] : 0);
    }
    const auto standardise = [&](Index from, Index steps, const Moments& m) {
      Block scale;
      for (Index t = 0; plan_->filtered && t < steps; ++t) scale[t] = m.variance[t].rsqrt();
      for (Index lane = 0; lane < count; ++lane) {
        for (Index t = 0; t < std::min(steps, std::ssize(pools_[lane]) - done - from); ++t) {
          pools_[lane][done + from + t] =
              (tasks[lane].values[from + t] - m.mean[t][lane]) * scale[t][lane];
        }
      }
    };
    if (done > 0) {
      process_.filter_on(out_->state.row(latest_), std::span(tasks).first(count), standardise);
    } else {
      process_.filter(std::span(tasks).first(count), standardise);
    }
    latest_ = samples[count - 1].flaw ? -1 : first + count - 1;
    if (first + count < plan_->params.rows && shared_days(first + count, 1) > 0)
      latest_pool_ = pools_[count - 1];
    for (Index lane = 0; lane < count; ++lane)
      process_.copy_state(lane, out_->state.row(first + lane));
    process_.forecast(1, [&](Index /*from*/, Index /*steps*/, const Moments& m) {
      for (Index lane = 0; lane < count; ++lane) {
        out_->next(first + lane, 0) = m.mean[0][lane];
        out_->next(first + lane, 1) = m.variance[0][lane];
      }
    });
    for (Index lane = 0; lane < count; ++lane) {
      if (samples[lane].flaw || (plan_->paths == 0 && !plan_->filtered)) continue;
      finish_row(first + lane, params[lane], pools_[lane]);
    }
  }

 private:
  const Index* window_of(Index row) const { return &plan_->windows[3 * row]; }

  /// Between refits, rows go on from the latest one. This is the length of its series, or zero.
  Index shared_days(Index first, Index count) const {
    if (latest_ < 0) return 0;
    const Index* const known = window_of(latest_);
    for (Index row = first; row < first + count; ++row) {
      if (!std::equal(known, known + 2, window_of(row)) || window_of(row)[2] <= known[2]) return 0;
      if (plan_->params.copy_row(row) != plan_->params.copy_row(latest_)) return 0;
    }
    return known[2] - known[0];
  }

  void finish_row(Index row, Series params, std::vector<double>& pool) {
    job_->checkpoint();
    if (plan_->replicates && plan_->filtered) resample(pool, row);
    double& probability = out_->probability[row];
    if (plan_->extreme) {
      if (!std::isfinite(std::accumulate(pool.begin(), pool.end(), 0.0))) return;
      const std::vector<double> losses = losses_of(pool, std::copysign(1.0, plan_->exposure));
      const ParetoTail tail(losses, plan_->calibrated ? most_calibrated(probability) : probability);
      if (plan_->calibrated) probability = calibrated_probability(losses, tail, probability);
      if (plan_->paths == 0) return write_one_day(row, tail, probability);
      pool = with_pareto_tails(pool);
    }
    std::vector<double>& totals = plan_->paths > 0 ? simulate(row, params, pool) : pool;
    if (plan_->paths == 0) {
      const double deviation = std::sqrt(out_->next(row, 1));
      for (double& value : totals) value = out_->next(row, 0) + deviation * value;
    }
    if (std::isnan(std::accumulate(totals.begin(), totals.end(), 0.0))) return;
    worst_.resize(tail_rank(std::ssize(totals), probability));
    if (plan_->exposure > 0.0) {
      std::ranges::partial_sort_copy(totals, worst_);
    } else {
      std::ranges::partial_sort_copy(totals, worst_, std::greater());
    }
    for (double& value : worst_) value = loss_of(value);
    const Tail tail = tail_of_worst(worst_, std::ssize(totals), probability);
    out_->tails(row, 0) = tail.var;
    out_->tails(row, 1) = tail.es;
    double excess = 0.0;
    for (const double loss : worst_) excess += loss - tail.var;
    if (excess != 0.0) out_->worst_share[row] = (worst_[0] - tail.var) / excess;
  }

  double loss_of(double total) const {
    return -plan_->exposure * (plan_->log_unit > 0.0 ? std::expm1(total / plan_->log_unit) : total);
  }

  /// A short position in a log return with a power-law tail has no finite ES.
  void write_one_day(Index row, const ParetoTail& residuals, double probability) {
    const double deviation = std::copysign(std::sqrt(out_->next(row, 1)), plan_->exposure);
    const auto loss = [&](double e) { return loss_of(out_->next(row, 0) - deviation * e); };
    const Tail plain = residuals.tail(probability);
    const bool compounds = plan_->log_unit > 0.0;
    out_->tails(row, 0) = loss(plain.var);
    out_->tails(row, 1) = compounds ? residuals.tail_of(probability, loss).es : loss(plain.es);
    if (compounds && plan_->exposure < 0.0 && residuals.is_unbounded())
      out_->tails(row, 1) = kInfinity;
  }

  void resample(std::vector<double>& pool, Index row) const {
    const std::vector<double> source = pool;
    std::vector<std::uint32_t> words(ceil_div(std::ssize(pool), kWordsPerCounter) *
                                     kWordsPerCounter);
    random_words({plan_->seed, Purpose::past, 1, row}, 0, words);
    for (Index t = 0; t < std::ssize(pool); ++t)
      pool[t] = source[to_index(words[t], std::ssize(pool))];
  }

  std::vector<double>& simulate(Index row, Series params, Series pool) {
    process_.resume(params, out_->state.row(row));
    totals_.resize(ceil_div(plan_->paths, kLanes) * kLanes);
    Draws draws;
    Shocks shocks;
    shocks.of_mixture = true;  // the pool is standardised by the variance over all regimes
    for (Index path = 0; path < plan_->paths; path += kLanes) {
      const Stream stream{plan_->seed, Purpose::simulation, plan_->replicates ? 0 : row, path};
      Lanes total = Lanes::Zero();
      process_.rewind();
      for (Index step = 0; step < plan_->horizon; step += kBlock) {
        job_->checkpoint();
        const Index steps = std::min(kBlock, plan_->horizon - step);
        if (plan_->filtered) {
          resample_shocks(model_->has_noise(), pool, stream, step, steps, shocks);
          process_.simulate(shocks);
        } else {
          draws.fill(stream, step, steps);
          process_.simulate(draws);
        }
        for (Index t = 0; t < steps; ++t) total += process_.returns()[t];
      }
      total.store(&totals_[path]);
    }
    totals_.resize(plan_->paths);
    return totals_;
  }

  LaneProcess process_;
  const Model* model_;
  Series series_;
  const RiskPlan* plan_;
  RiskRows* out_;
  Job* job_;
  std::array<std::vector<double>, kLanes> pools_;
  std::vector<double> totals_, worst_, latest_pool_;
  Index latest_ = -1;  // the last row filtered
};

}  // namespace

RiskRows model_risk(const Model& model, Series series, const RiskPlan& plan, Job& job) {
  const Index rows = plan.params.rows;
  RiskRows out{Table(rows, 2), Table(rows, 2), Table(rows, state_size(model)),
               std::vector<double>(rows, 0.0), std::vector<double>(rows, plan.probability)};
  job.run_ranges(rows, kLanes, 64, [&](Index first, Index last) {
    RiskWorker worker(model, series, plan, out, job);
    for (Index row = first; row < last; row += kLanes) {
      job.checkpoint();
      worker.run(row, std::min(kLanes, last - row));
    }
  });
  return out;
}

}  // namespace volcast
