#include "volcast/volatility/estimation/collapse.hpp"

#include <algorithm>

#include "volcast/numeric/long_run.hpp"

namespace volcast {
namespace {

constexpr Index kShortestRun = 5;
constexpr Index kLongRun = 10;
constexpr Index kDaysBesideRun = 60;

// The share of its level before a run to which the variance must fall.
constexpr double kDistortsForecast = 0.5;
constexpr double kDistortsEstimate = 0.05;

// As nu nears 2 a t of given variance becomes a spike; so does a regime with no variance.
constexpr double kSpikedDegrees = 2.15;
constexpr double kSpikedRegime = 1e-4;
constexpr double kSpikedShare = 0.1;  // a spike on fewer days barely moves a forecast or a quantile

double share_repeated(Series values) {
  Index count = 0;
  for (Index t = 1; t < std::ssize(values); ++t)
    count += values[t] == 0.0 || values[t] == values[t - 1];
  return static_cast<double>(count) / static_cast<double>(values.size());
}

bool has_spike(const Model& model, const Sample& sample, Series params) {
  const Distribution law = model.specification().distribution;
  const bool student = law == Distribution::t || law == Distribution::skewed_t;
  const double variance = sample.scaling.scale * sample.scaling.scale;
  const bool spiked = (student && params[model.first_shape()] < kSpikedDegrees) ||
                      model.calmest_regime(params) < kSpikedRegime * variance;
  return spiked && repeats_often(sample.values);
}

bool collapses_over(StaleRun run, Series values, Series variances, bool estimated) {
  const Index days = std::ssize(values);
  const Index length = run.end - run.begin;
  const Series beside = run.begin >= kShortestRun
                            ? values.first(run.begin).last(std::min(run.begin, kDaysBesideRun))
                            : values.subspan(run.end, std::min(days - run.end, kDaysBesideRun));
  const double usual =
      std::min(variances[run.begin], dot(beside, beside) / static_cast<double>(beside.size()));
  const bool recent = days - run.end <= length;
  if (recent && length >= kLongRun && variances.back() < kDistortsForecast * usual) return true;
  return (estimated || run.end == days) && variances[run.end - 1] < kDistortsEstimate * usual;
}

}  // namespace

bool repeats_often(Series values) { return share_repeated(values) >= kSpikedShare; }

std::vector<StaleRun> stale_runs(Series values) {
  std::vector<StaleRun> runs;
  for (Index t = 0; t + 1 < std::ssize(values); t += kShortestRun - 1) {
    if (values[t] != values[t + 1]) continue;
    StaleRun run{t, t + 1};
    while (run.begin > 0 && values[run.begin - 1] == values[t]) --run.begin;
    while (run.end < std::ssize(values) && values[run.end] == values[t]) ++run.end;
    if (run.end - run.begin >= kShortestRun) runs.push_back(run);
    t = run.end - 1;
  }
  return runs;
}

void note_collapse(const Model& model, const Sample& sample, Series params, Series values,
                   Series variances, Status& status) {
  if (has_spike(model, sample, params)) {
    status.collapse = Collapse::spike;
    return;
  }
  if (variances.empty()) return;
  for (const StaleRun run : stale_runs(values)) {
    if (!collapses_over(run, values, variances, model.size() > 0)) continue;
    status.collapse = Collapse::run;
    status.position = sample.begin + run.begin;
  }
}

}  // namespace volcast
