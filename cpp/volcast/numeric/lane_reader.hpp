// Streams a different series into each lane, a block of time at once.
#pragma once

#include "volcast/numeric/job.hpp"
#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// What one lane reads: (values - centre) / scale, each step with a weight.
struct LaneSource {
  Series values;
  double centre = 0.0;
  double scale = 1.0;
  const double* weights = nullptr;  ///< null: all one. Either every lane has weights or none has.
  Index warm_up = 0;                ///< this many first steps have no weight
};

inline void checkpoint_now_and_then(Job* job, Index step) {
  if (job != nullptr && step % 8192 == 0 && step > 0) job->checkpoint();
}

/// Every lane starts at step 0. Past the end of its series a lane's weight is zero.
class LaneReader {
 public:
  /// A very long series passes the job's checkpoints as it goes.
  explicit LaneReader(const std::array<LaneSource, kLanes>& sources, Job* job = nullptr);

  /// Loads the next block; false when the longest series is used up.
  bool next();

  /// Like `next`, for a caller that reads with `value` alone. It saves a store at every step.
  bool next_lazily();
  Lanes value(Index t) const {
    return shared_ != nullptr ? scaled(broadcast(shared_[t])) : values_[t];
  }

  Index first_step() const { return first_step_; }
  const Block& values() const { return values_; }
  const Block& weights() const { return weights_; }

  bool has_weights() const { return weighted_; }

  /// True if every lane's series covers the whole block.
  bool is_whole() const { return first_step_ + kBlock <= shortest_; }

  /// True if some lane is still warming up, or has ended, within the block.
  bool has_gaps() const { return !is_whole() || first_step_ < longest_warm_up_; }

 private:
  Lanes scaled(const Lanes& x) const { return multiply_add(x, inverse_scale_, shift_); }
  void read_values();
  void read_weights();

  Block values_;
  Block weights_;
  Lanes inverse_scale_;
  Lanes shift_;
  Lanes size_;
  Lanes warm_up_;
  std::array<LaneSource, kLanes> sources_;
  Job* job_;
  const double* shared_ = nullptr;  // the block, if it is the same in every lane
  Index first_step_ = -kBlock;
  Index shortest_ = 0;
  Index longest_ = 0;
  Index longest_warm_up_ = 0;
  bool same_start_ = true;
  bool weighted_ = false;
};

/// The weighted sum of the logarithms of a positive series. Without weights it is the logarithm of
/// the product, whose exponent is split off after each block.
class LogSum {
 public:
  void add(const LaneReader& reader, const Block& terms);

  /// The same, given the product of all the terms, multiplied in order.
  void add(const LaneReader& reader, const Block& terms, Lanes product);
  Lanes total() const;

 private:
  void multiply(Lanes product, const Block& terms, const Block& weights);

  Lanes mantissa_ = Lanes::Ones();
  Lanes exponent_ = Lanes::Zero();
  Lanes logs_ = Lanes::Zero();
};

}  // namespace volcast
