#include "volcast/resampling/prediction_bootstrap.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "volcast/resampling/even_futures.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

/// Series are held for this many replicates at a time, so memory does not grow with their number.
constexpr Index kReplicatesAtOnce = 64;
constexpr Index kDaysPerWeight = 20;  // a regression's errors overlap, and are not independent

class Bootstrapper {
 public:
  Bootstrapper(const Model& model, Series series, Series params, const BootstrapPlan& plan)
      : model_(&model),
        series_(series),
        size_(plan.estimated > 0 ? std::min(plan.estimated, std::ssize(series))
                                 : std::ssize(series)),
        plan_(plan),
        weights_(plan.decay, size_),
        observed_(make_sample(model, series, 0, size_)),
        fitted_(params.begin(), params.end()),
        states_(plan.futures > 1 ? plan.replications : 0, state_size(model)),
        result_{EstimateTable(plan.replications, model.size()),
                {Table(plan.replications, plan.horizon), Table(plan.replications, plan.horizon)},
                {}} {
    if (observed_.flaw || plan.past_pool.empty() || plan.future_pool.empty()) {
      throw std::invalid_argument("the bootstrap needs a usable series and innovations");
    }
  }

  Replicates run(Job& job) && {
    job.run_ranges(plan_.replications, kLanes, kReplicatesAtOnce, [&](Index first, Index last) {
      LaneProcess process(*model_, &job);
      if (plan_.refit) {
        const bool rebuilds = model_->simulates_its_data();
        estimate(rebuilds ? rebuild_series(process, first, last, job) : draw_weights(first, last),
                 first, last, job);
      } else {
        keep_fit(first, last);
      }
      for (Index group = first; group < last; group += kLanes) {
        job.checkpoint();
        const Index count = std::min(kLanes, last - group);
        if (plan_.refit || group == first) {
          filter_observed(process, group, count);
        } else {
          process.rewind();
        }
        simulate_future(process, group, count, job);
        for (Index lane = 0; plan_.futures > 1 && lane < count; ++lane)
          process.copy_state(lane, states_.row(group + lane));
      }
      job.advance(last - first);
    });
    if (plan_.futures > 1)
      result_.limits = limits_of_futures(*model_, result_, states_, plan_, job);
    return std::move(result_);
  }

 private:
  Stream stream(Purpose purpose, Index replicate) const {
    return {.seed = plan_.seed, .purpose = purpose, .replicate = replicate};
  }

  /// A row for each replicate, padded to whole blocks and whole groups of lanes.
  Table rebuild_series(LaneProcess& process, Index first, Index last, Job& job) const {
    Table rebuilt(ceil_div(last - first, kLanes) * kLanes, ceil_div(size_, kBlock) * kBlock);
    Shocks shocks;
    for (Index group = first; group < last; group += kLanes) {
      job.checkpoint();
      process.start(fitted_, presample_in_user_units(*model_, observed_, fitted_),
                    observed_.initial_return);
      for (Index step = 0; step < size_; step += kBlock) {
        checkpoint_now_and_then(&job, step);
        resample_shocks(model_->draws_uniforms(), plan_.past_pool, stream(Purpose::past, group),
                        step, kBlock, shocks);
        process.simulate(shocks);
        Block block = process.returns();
        for (Index t = 0; t < kBlock; t += kLanes) {
          transpose(&block[t]);
          for (Index lane = 0; lane < kLanes; ++lane) {
            block[t + lane].store(&rebuilt(group - first + lane, step + t));
          }
        }
      }
    }
    return rebuilt;
  }

  /// A row for each replicate. Each run of days has an exponential weight.
  Table draw_weights(Index first, Index last) const {
    Table drawn(last - first, size_);
    std::vector<std::uint32_t> words((size_ / kDaysPerWeight + 1) * kWordsPerCounter);
    const double* const decay = weights_.last(size_);
    for (Index row = 0; row < drawn.rows; ++row) {
      random_words(stream(Purpose::past, first + row), 0, words);
      for (Index t = 0; t < size_; t += kDaysPerWeight) {
        std::fill_n(&drawn(row, t), std::min(kDaysPerWeight, size_ - t),
                    -std::log(to_uniform(words[t / kDaysPerWeight])));
      }
      for (Index t = 0; decay != nullptr && t < size_; ++t) drawn(row, t) *= decay[t];
    }
    return drawn;
  }

  /// `drawn` holds series, or weights for the observed one.
  void estimate(const Table& drawn, Index first, Index last, Job& job) {
    const std::unique_ptr<Estimator> estimator = model_->estimator();
    std::vector<bool> searched(last - first);
    const auto submit = [&](Index slot, bool search) {
      searched[slot] = search;
      const Series row = drawn.row(slot);
      estimator->submit(slot,
                        model_->simulates_its_data()
                            ? make_sample(*model_, row, 0, size_, weights_.last(size_))
                            : make_sample(*model_, series_, 0, size_, row.data()),
                        {.warm = {&fitted_, 1}, .cold = search, .warm_is_far = true});
    };
    for (Index slot = 0; slot < last - first; ++slot) submit(slot, plan_.multistart);
    while (std::optional<Estimate> found = estimator->next(job)) {
      if (found->status.is_doubtful() && !searched[found->slot]) {
        submit(found->slot, true);
        continue;
      }
      if (!found->status.has_estimate()) found->params = fitted_;
      result_.estimates.set(first + found->slot, *found);
    }
  }

  void keep_fit(Index first, Index last) {
    Estimate kept;
    kept.params = fitted_;
    kept.status.outcome = Outcome::converged;
    for (Index row = first; row < last; ++row) result_.estimates.set(row, kept);
  }

  void filter_observed(LaneProcess& process, Index group, Index count) const {
    std::array<LaneProcess::Task, kLanes> tasks;
    for (Index lane = 0; lane < count; ++lane) {
      tasks[lane] = {result_.estimates.params.row(group + lane), &observed_, series_};
    }
    process.filter(std::span(tasks).first(count));
  }

  void simulate_future(LaneProcess& process, Index group, Index count, Job& job) {
    Shocks shocks;
    for (Index step = 0; step < plan_.horizon; step += kBlock) {
      job.checkpoint();
      resample_shocks(model_->draws_uniforms(), plan_.future_pool, stream(Purpose::future, group),
                      step, std::min(kBlock, plan_.horizon - step), shocks);
      process.simulate(shocks);
      for (Index lane = 0; lane < count; ++lane) {
        for (Index t = 0; t < shocks.count; ++t) {
          result_.paths.returns(group + lane, step + t) = process.returns()[t][lane];
          result_.paths.variance(group + lane, step + t) = process.variances()[t][lane];
        }
      }
    }
  }

  const Model* model_;
  Series series_;
  Index size_;
  BootstrapPlan plan_;
  DecayWeights weights_;
  Sample observed_;
  Point fitted_;
  Table states_;
  Replicates result_;
};

}  // namespace

Replicates prediction_bootstrap(const Model& model, Series series, Series params,
                                const BootstrapPlan& plan, Job& job) {
  return Bootstrapper(model, series, params, plan).run(job);
}

}  // namespace volcast
