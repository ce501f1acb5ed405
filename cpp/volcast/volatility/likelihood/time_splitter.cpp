#include "volcast/volatility/likelihood/time_splitter.hpp"

namespace volcast {

[[gnu::cold]] double TimeSplitter::longest_memory(const Pass& pass, Index used) const {
  const Specification& specification = model_->specification();
  if (specification.ma > 0 || specification.in_mean != InMean::none) return kInfinity;
  Point point(pass.params.size());
  double longest = 0.0;
  for (Index lane = 0; lane < used; ++lane) {
    for (Index i = 0; i < std::ssize(point); ++i) point[i] = pass.params[i][lane];
    longest = std::max(longest, model_->memory(point, std::ssize(pass.samples[0]->values)));
  }
  return longest + static_cast<double>(specification.ar);
}

[[gnu::cold]] std::optional<Pass> TimeSplitter::split(const Pass& pass, Index used) {
  const Sample& sample = *pass.samples[0];
  const Index days = std::ssize(sample.values);
  const Index pieces = kLanes / used;
  const double memory = longest_memory(pass, used);
  if (memory > 0.25 * static_cast<double>(days)) return std::nullopt;

  // The first stretch needs no warm-up, so it counts that many more days.
  const Index lead = static_cast<Index>(memory) + 1;
  const auto edge = [&](Index piece) {
    return piece == 0 ? 0 : lead + (days - lead) * piece / pieces;
  };
  for (Index piece = 0; piece < pieces; ++piece) {
    stretches_[piece] = sample.stretch(edge(piece), edge(piece + 1), lead);
  }
  params_.assign(pass.params.begin(), pass.params.end());
  Pass wide{.params = params_, .job = pass.job};
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Index owner = std::min(lane / pieces, used - 1);
    for (Index i = 0; i < std::ssize(params_); ++i) params_[i][lane] = pass.params[i][owner];
    wide.exact[lane] = pass.exact[owner];
    wide.samples[lane] = &stretches_[lane % pieces];
  }
  return wide;
}

[[gnu::cold]] void TimeSplitter::gather(Index used, Deviance& deviance) {
  const Index pieces = kLanes / used;
  const auto add_up = [&](Lanes& terms) {
    const Lanes parts = std::exchange(terms, Lanes::Zero());
    for (Index lane = 0; lane < used * pieces; ++lane) terms[lane / pieces] += parts[lane];
  };
  add_up(deviance.value);
  std::ranges::for_each(deviance.first, add_up);
  std::ranges::for_each(deviance.second, add_up);
}

}  // namespace volcast
