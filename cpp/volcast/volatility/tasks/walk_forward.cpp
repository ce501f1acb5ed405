// Refits are cut into chains of fixed length, counted from the first origin, and each chain takes
// a lane. A chain opens with a full search and then follows every nearby maximum from one window
// to the next. Information only ever flows forward, so no forecast depends on later data.
#include "volcast/volatility/tasks/walk_forward.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "volcast/volatility/estimation/collapse.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

constexpr Index kChainLength = 32;

// A new maximum can only appear as the likelihood changes. A full search is repeated when this
// share of the window is new, or when the maximum has moved this many standard errors.
constexpr double kMostNewShare = 0.008;
constexpr double kMostDrift = 0.7;
constexpr double kMostNewShareInDoubt = 0.001;  // when the last full search did no better

// Under decaying weights a scout makes the full search on the days that weigh more than this. The
// maxima that it finds are then refined on the whole window.
constexpr double kLeastScoutedWeight = 1e-3;

class Walker {
 public:
  Walker(const Model& model, Series series, const WalkPlan& plan, Job& job)
      : model_(&model),
        series_(series),
        plan_(plan),
        job_(&job),
        rows_(std::ssize(plan.begins)),
        refits_(ceil_div(rows_, plan.refit_every)),
        scouted_days_(static_cast<Index>(
            std::clamp(std::log(kLeastScoutedWeight) / std::log(plan.decay), 250.0, 1e9))),
        weights_(plan.decay, std::ssize(series)),
        samples_(refits_),
        stale_(stale_runs(series)),
        walk_{EstimateTable(rows_, model.size()), Table(rows_, plan.horizon),
              Table(rows_, plan.horizon), Table(rows_, state_size(model)),
              std::vector<double>(rows_, kNaN)} {}

  Walk run() && {
    const Index chain_rows = kChainLength * plan_.refit_every;
    job_->run_ranges(ceil_div(refits_, kChainLength), 1, 2 * kLanes, [&](Index first, Index last) {
      estimate_chains(first, last);
      forecast(first * chain_rows, std::min(last * chain_rows, rows_));
    });
    return std::move(walk_);
  }

 private:
  struct Chain {
    Index refit = 0;
    std::vector<Point> maxima;
    Index searched_row = 0;  // where the last full search was made
    double drift = 0.0;      // squared standard errors moved since
    bool searching = false;
    bool doubt_stood = false;  // the last full search also ended in doubt
    Index evaluations = 0;
  };

  struct Team {
    Estimator& estimator;
    std::unique_ptr<Estimator> scout;
  };

  /// The last row filtered. Until the next refit, later rows go on from its state.
  struct Latest {
    Index row = -1;
    std::vector<double> variances;
  };

  Index end_of(Index row) const { return plan_.first_end + row; }

  void estimate_chains(Index first, Index last) {
    const std::unique_ptr<Estimator> estimator = model_->estimator();
    if (plan_.expanding) estimator->expect_prefixes(series_);
    Team team{*estimator, plan_.decay < 1.0 ? model_->estimator() : nullptr};
    std::vector<Chain> chains(last - first);
    for (Index slot = 0; slot < last - first; ++slot) {
      chains[slot].refit = (first + slot) * kChainLength;
      open_window(team, slot, chains[slot]);
    }
    while (std::optional<Estimate> estimate = next(team, chains)) {
      Chain& chain = chains[estimate->slot];
      follow(chain, *estimate);
      if (!chain.searching && needs_search(chain, *estimate)) {
        submit(team, estimate->slot, chain, true);
        continue;
      }
      estimate->evaluations = std::exchange(chain.evaluations, 0);
      record(chain.refit++, *estimate);
      if (chain.refit < refits_ && chain.refit % kChainLength != 0) {
        open_window(team, estimate->slot, chain);
      }
    }
  }

  /// Of the chain's window, since its last full search.
  double new_share(const Chain& chain) const {
    const Index row = chain.refit * plan_.refit_every;
    const Index changed =
        row - chain.searched_row + std::abs(plan_.begins[row] - plan_.begins[chain.searched_row]);
    return static_cast<double>(changed) / samples_[chain.refit].weight_total;
  }

  bool needs_search(const Chain& chain, const Estimate& estimate) const {
    if (chain.drift > kMostDrift * kMostDrift) return true;
    return estimate.is_doubtful() &&
           (!chain.doubt_stood || new_share(chain) > kMostNewShareInDoubt);
  }

  /// The two estimators take turns, since a pass lasts as long as its longest lane.
  std::optional<Estimate> next(Team& team, std::vector<Chain>& chains) {
    std::optional<Estimate> estimate = team.estimator.next(*job_);
    if (estimate || !team.scout) return estimate;
    while (std::optional<Estimate> found = team.scout->next(*job_)) {
      Chain& chain = chains[found->slot];
      const bool failed = !found->status.has_estimate();
      if (!failed) chain.maxima.push_back(std::move(found->params));
      std::ranges::move(found->rivals, std::back_inserter(chain.maxima));
      chain.evaluations += found->evaluations;
      team.estimator.submit(found->slot, samples_[chain.refit],
                            {.warm = chain.maxima, .cold = failed, .warm_has_rivals = true});
    }
    return team.estimator.next(*job_);
  }

  void open_window(Team& team, Index slot, Chain& chain) {
    const Index row = chain.refit * plan_.refit_every;
    const Index begin = plan_.begins[row];
    const Index end = end_of(row);
    samples_[chain.refit] = make_sample(*model_, series_, begin, end, weights_.last(end - begin));
    const bool search = new_share(chain) > kMostNewShare || chain.maxima.empty();
    const bool grew = !search && plan_.decay == 1.0 && begin == samples_[chain.refit - 1].begin;
    submit(team, slot, chain, search, grew ? plan_.refit_every : 0);
  }

  void submit(Team& team, Index slot, Chain& chain, bool search, Index added = 0) {
    chain.searching = search;
    if (search) chain.searched_row = chain.refit * plan_.refit_every;
    const Sample& sample = samples_[chain.refit];
    if (search && team.scout && !sample.flaw && std::ssize(sample.values) > 2 * scouted_days_) {
      const Index end = sample.begin + std::ssize(sample.values);
      return team.scout->submit(slot, make_sample(*model_, series_, end - scouted_days_, end,
                                                  weights_.last(scouted_days_)));
    }
    team.estimator.submit(
        slot, sample,
        {.warm = chain.maxima, .cold = search, .added = added, .warm_has_rivals = true});
  }

  static void follow(Chain& chain, Estimate& estimate) {
    chain.drift = chain.searching ? 0.0 : chain.drift + 2.0 * estimate.surprise;
    if (chain.searching) chain.doubt_stood = estimate.is_doubtful();
    chain.evaluations += estimate.evaluations;
    chain.maxima = std::move(estimate.rivals);
    if (estimate.status.has_estimate()) chain.maxima.insert(chain.maxima.begin(), estimate.params);
  }

  void record(Index refit, Estimate estimate) {
    const Index first = refit * plan_.refit_every;
    const Index last = std::min(first + plan_.refit_every, rows_);
    for (Index row = first; row < last; ++row) {
      if (row > first && estimate.status.has_estimate()) {
        const Index end = end_of(row);
        estimate.status = find_not_finite(series_, end - 1, end).value_or(estimate.status);
      }
      walk_.estimates.set(row, estimate);
      estimate.evaluations = 0;
    }
    job_->advance(last - first);
  }

  void forecast(Index first, Index last) {
    LaneProcess process(*model_, job_);
    std::vector<Index> rows;
    std::vector<LaneProcess::Task> tasks;
    Latest latest;
    for (Index row = first; row < last; ++row) {
      if (walk_.estimates.status[row].has_estimate()) {
        const Sample& sample = samples_[row / plan_.refit_every];
        const Series values(sample.values.data(), sample.values.size() + row % plan_.refit_every);
        rows.push_back(row);
        tasks.push_back({walk_.estimates.params.row(row), &sample, values});
      }
      if (rows.empty() || (std::ssize(rows) < kLanes && row + 1 < last)) continue;
      job_->checkpoint();
      filter(process, tasks, rows, latest);
      store_forecasts(process, rows);
      rows.clear();
      tasks.clear();
    }
  }

  void filter(LaneProcess& process, std::span<LaneProcess::Task> tasks,
              const std::vector<Index>& rows, Latest& latest) {
    std::array<std::vector<double>, kLanes> variances;  // kept only for a window with a stale run
    bool goes_on = !reach_ && latest.row >= 0 &&
                   latest.row / plan_.refit_every == rows.back() / plan_.refit_every;
    Index done = 0;
    LaneProcess::Sink keep;
    for (Index lane = 0; lane < std::ssize(rows); ++lane) {
      const auto overlaps = [&](StaleRun run) {
        return run.end > tasks[lane].sample->begin && run.begin < end_of(rows[lane]);
      };
      if (std::ranges::none_of(stale_, overlaps)) {
        Series& values = tasks[lane].values;
        if (reach_ && *reach_ < std::ssize(values)) values = values.last(*reach_);
        continue;
      }
      goes_on = goes_on && !latest.variances.empty();
      variances[lane] = latest.variances;
      variances[lane].resize(tasks[lane].values.size());
      keep = [&](Index first, Index count, const Moments& moments) {
        for (Index i = 0; i < kLanes; ++i) {
          const Index steps = std::min(count, std::ssize(variances[i]) - done - first);
          for (Index t = 0; t < steps; ++t) variances[i][done + first + t] = moments.variance[t][i];
        }
      };
    }
    if (goes_on) {
      done = end_of(latest.row) - tasks[0].sample->begin;
      for (LaneProcess::Task& task : tasks) task.values = task.values.subspan(done);
      process.filter_on(walk_.state.row(latest.row), tasks, keep);
    } else {
      process.filter(tasks, keep);
    }
    for (Index lane = 0; lane < std::ssize(rows); ++lane) {
      const auto& [params, sample, filtered] = tasks[lane];
      const Series values = series_.subspan(sample->begin, end_of(rows[lane]) - sample->begin);
      note_collapse(*model_, *sample, params, values, variances[lane],
                    walk_.estimates.status[rows[lane]]);
    }
    latest = {rows.back(), std::move(variances[rows.size() - 1])};
  }

  void store_forecasts(LaneProcess& process, const std::vector<Index>& rows) {
    for (Index lane = 0; lane < std::ssize(rows); ++lane) {
      process.copy_state(lane, walk_.state.row(rows[lane]));
    }
    process.forecast(plan_.horizon, [&](Index first, Index count, const Moments& moments) {
      for (Index lane = 0; lane < std::ssize(rows); ++lane) {
        for (Index t = 0; t < count; ++t) {
          walk_.mean(rows[lane], first + t) = moments.mean[t][lane];
          walk_.variance(rows[lane], first + t) = moments.variance[t][lane];
        }
      }
    });
    for (Index lane = 0; lane < std::ssize(rows); ++lane)
      walk_.truncation_gain[rows[lane]] = process.truncation_gain()[lane];
  }

  const Model* model_;
  Series series_;
  WalkPlan plan_;
  Job* job_;
  Index rows_;
  Index refits_;
  Index scouted_days_;
  DecayWeights weights_;
  std::vector<Sample> samples_;
  std::vector<StaleRun> stale_;
  Walk walk_;
  std::optional<Index> reach_ = model_->specification().has_plain_mean() &&
                                        model_->specification().regressors.variance.empty()
                                    ? model_->reach()
                                    : std::nullopt;
};

}  // namespace

Walk walk_forward(const Model& model, Series series, const WalkPlan& plan, Job& job) {
  for (Index row = 0; row < std::ssize(plan.begins); ++row) {
    const Index end = plan.first_end + row;
    if (plan.begins[row] < 0 || plan.begins[row] > end || end > std::ssize(series)) {
      throw std::invalid_argument("a window lies outside the series");
    }
  }
  return Walker(model, series, plan, job).run();
}

}  // namespace volcast
