// Correlations over the sample and beyond it: filtered, forecast or simulated.
#include <cmath>
#include <utility>

#include "volcast/correlation/panel.hpp"
#include "volcast/numeric/lane_cholesky.hpp"
#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

/// The recursion's matrix less its centre, in lanes.
class CorrelationState {
 public:
  CorrelationState(Structure structure, const CorrelationPanel& panel, Series dynamics)
      : panel_(&panel),
        size_(panel.assets()),
        equicorrelation_(structure == Structure::equicorrelation),
        weights_(dynamics, size_, panel.is_rotated()),
        excess_(panel.entries(), Lanes::Zero()),
        matrix_(panel.entries()),
        scale_(size_),
        rotated_(size_) {}

  /// Goes through the sample, calling `visit(group, step)` before each step. Afterwards every lane
  /// is at the day after the last.
  template <class Visitor>
  void filter(Visitor visit, Job& job) {
    std::vector<double> carried(panel_->entries(), 0.0);
    for (Index group = 0; group < panel_->groups(); ++group) {
      // A run from zero gives each stretch's own part, and with it the next stretch's start.
      std::ranges::fill(excess_, Lanes::Zero());
      Lanes length = Lanes::Zero();
      for (Index step = 0; step < panel_->stretch(); ++step) {
        job.checkpoint();
        length += panel_->weight(group, step);
        take_day(group, step);
      }
      for (Index at = 0; at < panel_->entries(); ++at) {
        for (Index lane = 0; lane < kLanes; ++lane) {
          const double kept = std::pow(weights_.memory[at], length[lane]) * carried[at];
          carried[at] = std::exchange(excess_[at][lane], carried[at]) + kept;
        }
      }
      for (Index step = 0; step < panel_->stretch() && visit(group, step); ++step) {
        job.checkpoint();
        take_day(group, step);
      }
    }
    std::ranges::transform(carried, excess_.begin(), broadcast);
  }

  void expect() {
    for (Index at = 0; at < panel_->entries(); ++at)
      excess_[at] *= weights_.shock[at] + weights_.memory[at];
  }

  void observe(const Lanes* e) {
    if (panel_->is_rotated()) multiply(panel_->inverse_root(), e, rotated_.data());
    const Lanes* const u = panel_->is_rotated() ? rotated_.data() : e;
    for_each_entry(size_, [&](Index i, Index j, Index at) {
      excess_[at] = next(at, u[i] * u[j] - panel_->centre()[at]);
    });
  }

  [[gnu::flatten]] void write_correlation(Lanes* out) {
    Lanes* const sum = panel_->is_rotated() ? matrix_.data() : out;
    for (Index at = 0; at < panel_->entries(); ++at) sum[at] = panel_->centre()[at] + excess_[at];
    if (panel_->is_rotated()) sandwich(panel_->root(), sum, out, scale_.data());
    for (Index i = 0; i < size_; ++i) scale_[i] = out[packed(i, i)].rsqrt();
    Lanes mean = Lanes::Zero();
    for_each_entry(size_, [&](Index i, Index j, Index at) {
      out[at] = i == j ? broadcast(1.0) : Lanes(out[at] * scale_[i] * scale_[j]);
      if (i != j) mean += out[at] / static_cast<double>(packed(size_ - 1, 0));
    });
    if (!equicorrelation_) return;
    for_each_entry(size_, [&](Index i, Index j, Index at) { out[at] = i == j ? out[at] : mean; });
  }

 private:
  Lanes next(Index at, const Lanes& news) const {
    return weights_.shock[at] * news + weights_.memory[at] * excess_[at];
  }

  /// Lanes that are past the last day stand still.
  [[gnu::flatten, gnu::noinline]] void take_day(Index group, Index step) {
    const Lanes inside = panel_->weight(group, step);
    panel_->for_each_news(group, step, [&](Index at, const Lanes& news) {
      excess_[at] = if_less(Lanes::Zero(), inside, next(at, news), excess_[at]);
    });
  }

  const CorrelationPanel* panel_;
  Index size_;
  bool equicorrelation_;
  EntryWeights weights_;
  std::vector<Lanes> excess_, matrix_, scale_, rotated_;
};

}  // namespace

Table correlation_path(Structure structure, const CorrelationSample& sample, Series dynamics,
                       bool history, Index horizon, Job& job) {
  const CorrelationPanel panel(sample, is_rotated(structure));
  const Index size = panel.assets();
  const Index past = history ? panel.days() : 0;
  Table path(past + horizon, size * size);
  std::vector<Lanes> matrix(panel.entries());
  const auto store = [&](Index row, Index lane) {
    for_each_entry(size, [&](Index i, Index j, Index at) {
      path(row, i * size + j) = path(row, j * size + i) = matrix[at][lane];
    });
  };
  CorrelationState state(structure, panel, dynamics);
  const auto record = [&](Index group, Index step) {
    if (history) state.write_correlation(matrix.data());
    for (Index lane = 0; lane < kLanes && panel.day(group, step, lane) < past; ++lane) {
      store(panel.day(group, step, lane), lane);
    }
    return history;
  };
  state.filter(record, job);
  for (Index step = 0; step < horizon; ++step, state.expect()) {
    job.checkpoint();
    state.write_correlation(matrix.data());
    store(past + step, 0);
  }
  return path;
}

Table simulate_correlated(Structure structure, const CorrelationSample& sample, Series dynamics,
                          const Model& margins, const CorrelatedPlan& plan, Job& job) {
  const CorrelationPanel panel(sample, is_rotated(structure));
  const Index size = panel.assets();
  CorrelationState origin(structure, panel, dynamics);
  origin.filter([](Index /*group*/, Index /*step*/) { return false; }, job);
  Table returns(plan.paths, plan.steps * size);
  job.run_ranges(plan.paths, kLanes, 1024, [&](Index first, Index last) {
    std::vector<LaneProcess> processes;
    processes.reserve(size);
    for (Index i = 0; i < size; ++i) {
      processes.emplace_back(margins).resume(plan.params.copy_row(i), plan.states.copy_row(i));
    }
    LaneCholesky cholesky(size);
    std::vector<Draws> draws(size);
    std::vector<Lanes> independent(size), e(size);
    Shocks shocks;
    shocks.count = 1;
    for (Index path = first; path < last; path += kLanes) {
      CorrelationState state = origin;
      for (LaneProcess& process : processes) process.rewind();
      for (Index step = 0; step < plan.steps; ++step) {
        job.checkpoint();
        state.write_correlation(cholesky.data());
        cholesky.factor();
        const Index t = step % kBlock;
        for (Index i = 0; i < size; ++i) {
          if (t == 0) {
            draws[i].fill({.seed = plan.seed, .family = i, .replicate = path}, step,
                          std::min(kBlock, plan.steps - step));
          }
          independent[i] = draws[i].radius_squared[t].sqrt() * draws[i].cosine[t];
          e[i].setZero();
          for (Index j = 0; j <= i; ++j) e[i] += cholesky.data()[packed(i, j)] * independent[j];
          shocks.innovation[0] = e[i];
          shocks.uniform[0] = draws[i].uniform[t];
          processes[i].simulate(shocks);
          for (Index lane = 0; lane < std::min(kLanes, last - path); ++lane) {
            returns(path + lane, step * size + i) = processes[i].returns()[0][lane];
          }
        }
        panel.has_realized() ? state.expect() : state.observe(e.data());
      }
    }
  });
  return returns;
}

}  // namespace volcast
