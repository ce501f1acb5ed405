// Correlations over the sample and beyond it: filtered, forecast or simulated.
#include <cmath>
#include <numbers>
#include <numeric>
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
        weights_(dynamics, size_, panel.is_rotated(), panel.is_asymmetric()),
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

  /// Falls are taken to bring half of what all the news brings.
  void expect() {
    for (Index at = 0; at < panel_->entries(); ++at)
      excess_[at] *= weights_.shock[at] + weights_.memory[at] + 0.5 * weights_.fall;
  }

  void observe(const Lanes* e) {
    if (panel_->is_rotated()) multiply(panel_->inverse_root(), e, rotated_.data());
    const Lanes* const u = panel_->is_rotated() ? rotated_.data() : e;
    for_each_entry(size_, [&](Index i, Index j, Index at) {
      excess_[at] = next(at, u[i] * u[j] - panel_->centre()[at]);
    });
    if (!panel_->is_asymmetric()) return;
    for_each_entry(size_, [&](Index i, Index j, Index at) {
      excess_[at] += weights_.fall * (e[i].min(0.0) * e[j].min(0.0) - panel_->fall_centre()[at]);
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
    panel_->for_each_fall(
        group, step, [&](Index at, const Lanes& news) { excess_[at] += weights_.fall * news; });
  }

  const CorrelationPanel* panel_;
  Index size_;
  bool equicorrelation_;
  EntryWeights weights_;
  std::vector<Lanes> excess_, matrix_, scale_, rotated_;
};

/// Chi-squared, by Marsaglia and Tsang's (2000) rejection method. Each try has its own counter.
double chi_squared(double nu, const Stream& stream, Index step) {
  constexpr Index kTries = 16;  // each succeeds 19 times in 20 or more
  const double d = 0.5 * nu - 1.0 / 3.0;
  std::array<std::uint32_t, kWordsPerCounter> words{};
  for (Index attempt = 0; attempt < kTries; ++attempt) {
    random_words(stream, step * kTries + attempt, words);
    const double x = std::sqrt(-2.0 * std::log(to_uniform(words[0]))) *
                     std::cos(std::numbers::pi * to_uniform(words[1]));
    const double root = 1.0 + x / std::sqrt(9.0 * d);
    const double v = root * root * root;
    if (v > 0.0 && std::log(to_uniform(words[2])) < 0.5 * x * x + d * (1.0 - v + std::log(v)))
      return 2.0 * d * v;
  }
  return nu;
}

/// Uncorrelated innovations of unit variance, for kLanes paths.
class JointInnovations {
 public:
  JointInnovations(const CorrelatedPlan& plan, Index assets, double nu)
      : plan_(&plan), nu_(nu), draws_(assets), values_(assets) {}

  const Lanes& operator[](Index asset) const { return values_[asset]; }
  const Lanes& uniform(Index asset, Index step) const {
    return draws_[asset].uniform[step % kBlock];
  }

  void draw(Index path, Index step) {
    const Index size = std::ssize(values_);
    const Index t = step % kBlock;
    for (Index i = 0; t == 0 && i < size; ++i) {
      draws_[i].fill({.seed = plan_->seed, .family = i, .replicate = path}, step,
                     std::min(kBlock, plan_->steps - step));
    }
    for (Index i = 0; i < size; ++i)
      values_[i] = draws_[i].radius_squared[t].sqrt() * draws_[i].cosine[t];
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Stream shared{.seed = plan_->seed, .family = size, .replicate = path + lane};
      if (plan_->pool.rows > 0) {
        const Index day = day_of(shared, step);
        for (Index i = 0; i < size; ++i) values_[i][lane] = plan_->pool(day, i);
      } else if (nu_ > 0.0) {
        const double mixing = std::sqrt((nu_ - 2.0) / chi_squared(nu_, shared, step));
        for (Lanes& value : values_) value[lane] *= mixing;
      }
    }
  }

 private:
  Index day_of(const Stream& stream, Index step) const {
    const Index days = plan_->pool.rows;
    if (step == 0 && plan_->paths == days) return std::min(stream.replicate, days - 1);
    std::array<std::uint32_t, kWordsPerCounter> words{};
    random_words(stream, step, words);
    return to_index(words[0], days);
  }

  const CorrelatedPlan* plan_;
  double nu_;  // zero for the normal law
  std::vector<Draws> draws_;
  std::vector<Lanes> values_;
};

}  // namespace

Table decorrelated(Structure structure, const CorrelationSample& sample, Series dynamics,
                   Job& job) {
  const CorrelationPanel panel(sample, is_rotated(structure));
  const Index size = panel.assets();
  Table rows(panel.days(), size);
  LaneCholesky cholesky(size);
  std::vector<Lanes> z(size);
  CorrelationState state(structure, panel, dynamics);
  const auto record = [&](Index group, Index step) {
    state.write_correlation(cholesky.data());
    cholesky.factor();
    const Lanes* const e = panel.residuals(group, step);
    for (Index i = 0; i < size; ++i) {
      const Lanes* const row = &cholesky.data()[packed(i, 0)];
      z[i] = (e[i] - std::inner_product(row, row + i, z.data(), Lanes::Zero())) / row[i];
      for (Index lane = 0; lane < kLanes && panel.day(group, step, lane) < rows.rows; ++lane)
        rows(panel.day(group, step, lane), i) = z[i][lane];
    }
    return true;
  };
  state.filter(record, job);
  return rows;
}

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
  LaneCholesky at_origin(size);
  origin.write_correlation(at_origin.data());
  at_origin.factor();
  Table returns(plan.paths, plan.steps * size);
  job.run_ranges(plan.paths, kLanes, 1024, [&](Index first, Index last) {
    std::vector<LaneProcess> processes;
    processes.reserve(size);
    for (Index i = 0; i < size; ++i) {
      processes.emplace_back(margins).resume(plan.params.copy_row(i), plan.states.copy_row(i));
    }
    LaneCholesky later(plan.steps > 1 ? size : 1);
    JointInnovations independent(plan, size, sample.heavy ? 1.0 / dynamics.back() : 0.0);
    std::optional<CorrelationState> state;
    std::vector<Lanes> e(size);
    Shocks shocks;
    shocks.count = 1;
    shocks.of_mixture = plan.pool.rows > 0;
    for (Index path = first; path < last; path += kLanes) {
      for (LaneProcess& process : processes) process.rewind();
      const Lanes* factor = at_origin.data();
      for (Index step = 0; step < plan.steps; ++step) {
        job.checkpoint();
        if (step > 0) {
          CorrelationState& own = step == 1 || !state ? state.emplace(origin) : *state;
          panel.has_realized() ? own.expect() : own.observe(e.data());
          own.write_correlation(later.data());
          later.factor();
          factor = later.data();
        }
        independent.draw(path, step);
        for (Index i = 0; i < size; ++i) {
          e[i].setZero();
          for (Index j = 0; j <= i; ++j) e[i] += factor[packed(i, j)] * independent[j];
          shocks.innovation[0] = e[i];
          shocks.uniform[0] = independent.uniform(i, step);
          processes[i].simulate(shocks);
          for (Index lane = 0; lane < std::min(kLanes, last - path); ++lane) {
            returns(path + lane, step * size + i) = processes[i].returns()[0][lane];
          }
        }
      }
    }
  });
  return returns;
}

}  // namespace volcast
