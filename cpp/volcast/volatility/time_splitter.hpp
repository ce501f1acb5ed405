// A fit leaves lanes idle as its starts finish. Where the recursion forgets its past, those
// lanes can each take a stretch of the series, and warm up on the days before it.
#pragma once

#include "volcast/volatility/process.hpp"

namespace volcast {

class TimeSplitter {
 public:
  explicit TimeSplitter(const Model& model) : model_(&model) {}

  /// Whether it can pay to split so many descents on this sample.
  static bool is_worth_trying(const Sample& sample, Index used) {
    return 2 * used <= kLanes && std::ssize(sample.values) >= kShortest;
  }

  /// Equals `likelihood.evaluate` to rounding in the first `used` lanes, which share one sample.
  /// Returns false, and does nothing, if the recursion remembers too long.
  bool evaluate(Likelihood& likelihood, const Pass& pass, Index used, Jet& deviance);

 private:
  static constexpr Index kShortest = 2048;

  double longest_memory(const Pass& pass, Index used) const;

  const Model* model_;
  std::vector<Variable> params_;
  std::array<Sample, kLanes> stretches_;
};

}  // namespace volcast
