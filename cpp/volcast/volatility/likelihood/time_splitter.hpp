// A fit leaves lanes idle as its starts finish. Where the recursion forgets its past, those
// lanes can each take a stretch of the series, and warm up on the days before it.
#pragma once

#include "volcast/volatility/likelihood/likelihood.hpp"

namespace volcast {

class TimeSplitter {
 public:
  explicit TimeSplitter(const Model& model) : model_(&model) {}

  /// Whether it can pay to split so many descents on this sample.
  static bool is_worth_trying(const Sample& sample, Index used) {
    return 2 * used <= kLanes && std::ssize(sample.values) >= kShortest;
  }

  /// The pass of the first `used` lanes, which share one sample, spread over all of them. Nothing
  /// if the recursion remembers too long.
  std::optional<Pass> split(const Pass& pass, Index used);

  /// Adds up the stretches of a split pass, which then equals the whole one to rounding. False
  /// if some warm-up did not reach the variance at which the stretch before it ended.
  static bool gather(Index used, Deviance& deviance);

 private:
  static constexpr Index kShortest = 2048;

  double longest_memory(const Pass& pass, Index used) const;

  const Model* model_;
  std::vector<Lanes> params_;
  std::array<Sample, kLanes> stretches_;
};

}  // namespace volcast
