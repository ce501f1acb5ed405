// Drives a model's Process over whole series, a different one in each lane.
#pragma once

#include <functional>
#include <memory>

#include "volcast/volatility/process/process.hpp"

namespace volcast {

class LaneProcess {
 public:
  /// Parameters in the caller's units, and the sample that sets their start-up. The values that
  /// are filtered lie in the same series, and may begin within that sample and run on past it.
  struct Task {
    Series params;
    const Sample* sample = nullptr;
    Series values;
  };

  /// Receives the moments of steps [first, first + count).
  using Sink = std::function<void(Index first, Index count, const Moments&)>;

  explicit LaneProcess(const Model& model, Job* job = nullptr)
      : model_(&model), job_(job), process_(model.process()) {}

  /// Filters up to kLanes series, and leaves each lane's state at the end of its own.
  void filter(std::span<const Task> tasks, const Sink& sink = {});

  /// The same for one model's later values, which follow a saved state.
  void filter_on(Series state, std::span<const Task> tasks, const Sink& sink);

  /// Puts the same parameters in every lane, before the first observation or at a saved state.
  void start(Series params, double presample, double earlier_return = 0.0);
  void resume(Series params, Series state);

  /// Returns to where `filter`, `start` or `resume` left off.
  void rewind() { process_->restore(state_); }

  /// One lane of that state.
  void copy_state(Index lane, std::span<double> out) const;
  Index state_size() const { return std::ssize(state_); }

  /// Takes in one value in every lane, writes its moments at step 0, and returns its deviance.
  double observe(double value, Moments& out);

  /// Makes the present state the one that `rewind` returns to.
  void keep() { process_->save(state_); }

  void forecast(Index horizon, const Sink& sink);
  std::optional<Outlook> outlook(Index steps) { return process_->outlook(steps); }
  Lanes truncation_gain() const { return process_->truncation_gain(); }

  /// Simulates the next block with the model's own distribution, or with given shocks.
  void simulate(const Draws& draws);
  void simulate(const Shocks& shocks) { process_->simulate(shocks, returns_, moments_.variance); }
  const Block& returns() const { return returns_; }
  const Block& variances() const { return moments_.variance; }

 private:
  void take_in(std::span<const Task> tasks, const Sink& sink);
  void keep_state(Index lane);

  Moments moments_;
  Shocks shocks_;
  Block returns_;
  const Model* model_;
  Job* job_;
  std::unique_ptr<Process> process_;
  std::vector<Lanes> params_;
  std::vector<Lanes> state_, scratch_;
};

/// How many numbers a saved state holds.
Index state_size(const Model& model);

}  // namespace volcast
