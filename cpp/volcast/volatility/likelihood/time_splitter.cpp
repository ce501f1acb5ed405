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
  const Index stretches = kLanes / used;
  const double memory = longest_memory(pass, used);
  if (memory > 0.5 * static_cast<double>(days)) return std::nullopt;

  // The first stretch needs no warm-up, so it counts that many more days.
  const Index lead = static_cast<Index>(memory) + 1;
  const auto edge = [&](Index part) {
    return part == 0 ? 0 : lead + (days - lead) * part / stretches;
  };
  for (Index part = 0; part < stretches; ++part) {
    stretches_[part] = sample.stretch(edge(part), edge(part + 1), lead);
  }
  params_.assign(pass.params.begin(), pass.params.end());
  Pass wide{.params = params_, .job = pass.job};
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Index owner = std::min(lane / stretches, used - 1);
    for (Index i = 0; i < std::ssize(params_); ++i) params_[i][lane] = pass.params[i][owner];
    wide.exact[lane] = pass.exact[owner];
    wide.samples[lane] = &stretches_[lane % stretches];
  }
  return wide;
}

[[gnu::cold]] bool TimeSplitter::gather(Index used, Deviance& deviance) {
  const Index stretches = kLanes / used;
  for (Index lane = 1; lane < used * stretches; ++lane) {
    const double ratio = deviance.warmed_variance[lane] / deviance.last_variance[lane - 1];
    if (lane % stretches != 0 && std::abs(ratio - 1.0) > 1e-11) return false;
  }
  const auto add_up = [&](Lanes& terms) {
    const Lanes parts = std::exchange(terms, Lanes::Zero());
    for (Index lane = 0; lane < used * stretches; ++lane) terms[lane / stretches] += parts[lane];
  };
  add_up(deviance.value);
  std::ranges::for_each(deviance.first, add_up);
  std::ranges::for_each(deviance.second, add_up);
  return true;
}

}  // namespace volcast
