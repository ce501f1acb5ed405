#include "volcast/resampling/even_futures.hpp"

#include <bit>
#include <cmath>
#include <mutex>

#include "volcast/volatility/process/lane_process.hpp"

namespace volcast {
namespace {

constexpr Index kBatch = 64;  // futures whose random numbers are made together
using Fractions = std::array<std::uint32_t, kBatch>;

/// NaN, from a path that overflowed, counts as the largest.
constexpr auto kIsBelow = [](double a, double b) { return !(a >= b) && !std::isnan(a); };

/// One coordinate of the hypercube: a random permutation of 2^bits strata, as 32-bit fractions.
class Axis {
 public:
  Axis(const Stream& stream, Index number, unsigned bits) : bits_(bits) {
    random_words(stream, number, keys_);
  }

  /// Of the paths from `first` on. Every step is one to one on the low bits.
  [[gnu::noinline]] void fill(Index first, Fractions& out) const {
    const auto [a, b, c, shift] = keys_;
    const unsigned spare = 32U - bits_;
    const unsigned half = (bits_ + 1U) / 2U;
    const auto mix = [&](std::uint32_t x, std::uint32_t key) {
      x = (x * 0x9E3779B1U + key) & (~std::uint32_t{0} >> spare);
      return x ^ (x >> half);
    };
    for (std::uint32_t i = 0; i < kBatch; ++i)
      out[i] = (mix(mix(mix(static_cast<std::uint32_t>(first) + i, a), b), c) << spare) + shift;
  }

 private:
  std::array<std::uint32_t, kWordsPerCounter> keys_{};
  unsigned bits_;
};

/// The draws of one quantity at one step that are not strictly between `low` and `high`.
struct Tails {
  double low = 0.0;
  double high = 0.0;
  std::vector<double> kept{};

  /// Cuts so far in that `share` of all the draws almost surely lies beyond each.
  void cut(std::vector<double> pilot, double share) {
    const double expected = share * static_cast<double>(pilot.size());
    const auto depth = static_cast<Index>(expected + 4.0 * std::sqrt(expected)) + 3;
    if (2 * depth >= std::ssize(pilot)) return;
    std::ranges::nth_element(pilot, pilot.begin() + depth, kIsBelow);
    low = pilot[depth];
    std::nth_element(pilot.begin() + depth, pilot.end() - 1 - depth, pilot.end(), kIsBelow);
    high = pilot.end()[-1 - depth];
  }

  /// Without a branch, since which draws are kept cannot be predicted.
  void add(const Lanes* draws, Index count) {
    const Lanes lowest = broadcast(low);
    const Lanes highest = broadcast(high);
    const auto outside = [&](const Lanes& x) {
      return if_less(lowest, x, if_less(x, highest, Lanes::Zero(), Lanes::Ones()), Lanes::Ones());
    };
    std::array<Index, kBatch / kLanes + 1> groups;
    Index group_count = 0;
    for (Index group = 0; group * kLanes < count; ++group) {
      groups[group_count] = group;
      group_count += outside(draws[group]).sum() > 0.0;
    }
    std::array<double, kBatch + 1> found;
    Index size = 0;
    for (const Index group : std::span(groups).first(group_count)) {
      const Lanes flags = outside(draws[group]);
      for (Index lane = 0; lane < std::min(kLanes, count - group * kLanes); ++lane) {
        found[size] = draws[group][lane];
        size += static_cast<Index>(flags[lane]);
      }
    }
    kept.insert(kept.end(), found.begin(), found.begin() + size);
  }

  /// False if some rank fell between the cuts.
  bool select(Index total, std::span<const Index> ranks, std::span<double> out) {
    const Index dropped = total - std::ssize(kept);
    const Index below = std::ranges::count_if(kept, [&](double x) { return x <= low; });
    auto ordered = kept.begin();
    for (Index i = 0; i < std::ssize(ranks); ++i) {
      if (ranks[i] >= below && ranks[i] < below + dropped) return false;
      const auto place = kept.begin() + (ranks[i] - (ranks[i] < below ? 0 : dropped));
      std::nth_element(ordered, place, kept.end(), kIsBelow);
      out[i] = *(ordered = place);
    }
    return true;
  }
};

class EvenFutures {
 public:
  EvenFutures(const Model& model, const Table& params, const Table& states,
              const BootstrapPlan& plan)
      : model_(&model),
        params_(&params),
        states_(&states),
        plan_(plan),
        pool_(plan.future_pool.begin(), plan.future_pool.end()) {
    std::ranges::sort(pool_);
    const unsigned bits = std::bit_width(static_cast<std::uint64_t>(total() - 1));
    for (Index axis = 0; axis < plan.horizon * (model.draws_uniforms() ? 2 : 1); ++axis)
      axes_.emplace_back(Stream{plan.seed, Purpose::future, 1, 0}, axis, bits);
  }

  Index total() const { return plan_.replications * plan_.futures; }

  /// False if the tails were cut too short.
  bool find_limits(const std::vector<Tails>& cuts, Table& limits, Job& job) const {
    std::vector<Tails> all = cuts;
    std::mutex mutex;
    job.run_ranges(plan_.replications, 1, 1024, [&](Index first, Index last) {
      std::vector<Tails> own = cuts;
      LaneProcess process(*model_);
      Batch batch{std::vector<Fractions>(axes_.size()), std::vector<Lanes>(own.size() * kGroups)};
      for (Index replicate = first; replicate < last; ++replicate) {
        process.resume(params_->row(replicate), states_->row(replicate));
        for (Index done = 0; done < plan_.futures; done += kBatch) {
          job.checkpoint();
          const Index count = std::min(kBatch, plan_.futures - done);
          for (Index i = 0; i < std::ssize(axes_); ++i)
            axes_[i].fill(replicate * plan_.futures + done, batch.fractions[i]);
          for (Index group = 0; group * kLanes < count; ++group) simulate(process, group, batch);
          for (Index i = 0; i < std::ssize(own); ++i) own[i].add(&batch.draws[i * kGroups], count);
        }
      }
      const std::scoped_lock lock(mutex);
      for (Index i = 0; i < std::ssize(all); ++i) {
        if (all[i].kept.empty()) std::swap(all[i].kept, own[i].kept);
        all[i].kept.insert(all[i].kept.end(), own[i].kept.begin(), own[i].kept.end());
      }
    });
    std::atomic<bool> found = true;
    job.run(limits.rows, [&](Index row) {
      if (!all[row].select(total(), plan_.ranks, limits.row(row))) found = false;
    });
    return found;
  }

 private:
  static constexpr Index kGroups = kBatch / kLanes;

  struct Batch {
    std::vector<Fractions> fractions;  ///< for each axis
    std::vector<Lanes> draws;          ///< kGroups for each row of the limits
  };

  [[gnu::flatten]] void simulate(LaneProcess& process, Index group, Batch& batch) const {
    const Index horizon = plan_.horizon;
    const Series pool = pool_;
    const bool with_uniforms = std::ssize(axes_) > horizon;
    Shocks shocks;
    Lanes sum = Lanes::Zero();
    process.rewind();
    for (Index step = 0; step < horizon; step += kBlock) {
      shocks.count = std::min(kBlock, horizon - step);
      for (Index t = 0; t < shocks.count; ++t) {
        const std::uint32_t* const words = &batch.fractions[step + t][group * kLanes];
        for (Index lane = 0; lane < kLanes; ++lane)
          shocks.innovation[t][lane] = pool[to_index(words[lane], std::ssize(pool))];
        for (Index lane = 0; with_uniforms && lane < kLanes; ++lane) {
          shocks.uniform[t][lane] =
              to_uniform(batch.fractions[horizon + step + t][group * kLanes + lane]);
        }
      }
      process.simulate(shocks);
      Lanes* const out = &batch.draws[step * kGroups + group];
      for (Index t = 0; t < shocks.count; ++t) {
        out[t * kGroups] = process.returns()[t];
        out[(horizon + t) * kGroups] = process.variances()[t];
        out[(2 * horizon + t) * kGroups] = sum += process.returns()[t];
      }
    }
  }

  const Model* model_;
  const Table* params_;
  const Table* states_;
  BootstrapPlan plan_;
  std::vector<double> pool_;
  std::vector<Axis> axes_;  // for each step's innovation, then for each step's uniform
};

std::vector<Tails> cuts_from(const Paths& pilot, double share) {
  const Index horizon = pilot.returns.columns;
  std::vector<Tails> cuts(3 * horizon);
  std::vector<double> returns(pilot.returns.rows), variances = returns, sums = returns;
  for (Index t = 0; t < horizon; ++t) {
    for (Index i = 0; i < pilot.returns.rows; ++i) {
      sums[i] += returns[i] = pilot.returns(i, t);
      variances[i] = pilot.variance(i, t);
    }
    cuts[t].cut(returns, share);
    cuts[horizon + t].cut(variances, share);
    cuts[2 * horizon + t].cut(sums, share);
  }
  return cuts;
}

}  // namespace

Table limits_of_futures(const Model& model, const Replicates& replicates, const Table& states,
                        const BootstrapPlan& plan, Job& job) {
  const EvenFutures futures(model, replicates.estimates.params, states, plan);
  Index depth = 0;
  for (const Index rank : plan.ranks)
    depth = std::max(depth, std::min(rank + 1, futures.total() - rank));
  const double share = static_cast<double>(depth) / static_cast<double>(futures.total());
  Table limits(3 * plan.horizon, std::ssize(plan.ranks));
  if (!futures.find_limits(cuts_from(replicates.paths, share), limits, job))
    futures.find_limits(std::vector<Tails>(limits.rows), limits, job);  // which keeps every draw
  return limits;
}

}  // namespace volcast
