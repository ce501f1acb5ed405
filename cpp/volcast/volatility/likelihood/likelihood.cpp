#include "volcast/volatility/likelihood/likelihood.hpp"

namespace volcast {

LaneReader read_internal(const LaneSamples& samples, Job* job) {
  std::array<LaneSource, kLanes> sources;
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Sample& sample = *samples[lane];
    sources[lane] = {sample.values, sample.scaling.centre, sample.scaling.scale, sample.weights,
                     sample.warm_up};
  }
  return LaneReader(sources, job);
}

[[gnu::noinline]] void Deviance::reset(Index size) {
  value.setZero();
  first.assign(size, value);
  second.assign(packed(size, 0), value);
}

[[gnu::noinline]] Presample Pass::presample() const {
  Presample before;
  before.gains.resize(samples[0]->scaling.regressors.size());
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Sample& sample = *samples[lane];
    before.variance[lane] = sample.presample;
    before.earlier_return[lane] = sample.initial_return;
    before.time[lane] = static_cast<double>(sample.begin);
    before.end[lane] = static_cast<double>(sample.begin + std::ssize(sample.values));
    before.scale[lane] = sample.scaling.scale;
    for (Index row = 0; row < std::ssize(before.gains); ++row)
      before.gains[row][lane] = 1.0 / sample.scaling.regressors[row];
  }
  return before;
}

}  // namespace volcast
