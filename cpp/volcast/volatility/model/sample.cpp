#include "volcast/volatility/model/sample.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "volcast/numeric/lanes.hpp"
#include "volcast/numeric/long_run.hpp"
#include "volcast/volatility/model/mean_regression.hpp"

namespace volcast {
namespace {

// Above this, or below its reciprocal, a variance in the caller's units would lose digits or
// overflow.
constexpr double kLargestVariance = 1e250;
constexpr double kLargestPoweredVariance = 1e120;  // delta can square it

/// The arch package's rule: the first 75 squared residuals, weighted by powers of 0.94.
double backcast(Series values, double centre) {
  double sum = 0.0;
  double total = 0.0;
  double weight = 1.0;
  for (const double value : values.first(std::min<std::size_t>(values.size(), 75))) {
    sum += weight * (value - centre) * (value - centre);
    total += weight;
    weight *= 0.94;
  }
  return sum / total;
}

bool is_constant(Series values) {
  const auto [low, high] = std::ranges::minmax(values);
  return high - low <= 1e-9 * std::abs(high);  // what rounding leaves of equal log returns
}

/// For the estimates that are moments of the data: a targeted variance, the linear estimator's mu.
[[gnu::noinline]] void weigh_moments(const Specification& specification, Sample& sample) {
  const Series weights(sample.weights, sample.values.size());
  Scaling& scaling = sample.scaling;
  std::vector<double> z(sample.values.begin(), sample.values.end());
  if (!specification.has_plain_mean()) z = regress_mean(specification, sample, weights).residuals;
  const double inverse = 1.0 / scaling.scale;
  for (double& value : z) value = (value - scaling.centre) * inverse;
  const double total = sum_over(weights, []<class T>(const T& x) -> T { return x; });
  scaling.weighted_mean = dot(z, weights) / total;
  for (double& value : z) value *= value;
  scaling.weighted_square = dot(z, weights) / total;
}

}  // namespace

DecayWeights::DecayWeights(double decay, Index longest) {
  if (decay == 1.0) return;
  weights_.resize(longest);
  double weight = 1.0;
  for (Index t = longest - 1; t >= 0 && weight > 1e-100; --t) {
    weights_[t] = weight;
    weight *= decay;
  }
}

const double* DecayWeights::last(Index count) const {
  return weights_.empty() ? nullptr : weights_.data() + (std::ssize(weights_) - count);
}

double Sample::loglik(double deviance) const {
  const double variance = scaling.scale * scaling.scale;
  return -0.5 * (deviance + weight_total * std::log(2.0 * std::numbers::pi * variance));
}

Sample Sample::stretch(Index first, Index last, Index lead) const {
  Sample part = *this;
  part.warm_up = std::min(lead, first);
  const Index offset = first - part.warm_up;
  part.values = values.subspan(offset, last - offset);
  part.begin += offset;
  part.weight_total = static_cast<double>(last - first);
  if (weights != nullptr) {
    part.weights += offset;
    part.weight_total = std::accumulate(weights + first, weights + last, 0.0);
  }
  return part;
}

double presample_in_user_units(const Model& model, const Sample& sample, Series params) {
  const bool follows_mean = model.specification().starts_at_mean_square();
  const double offset = follows_mean ? params[0] - sample.scaling.centre : 0.0;
  const double scale = sample.scaling.scale;
  return sample.presample * scale * scale + offset * offset;
}

std::optional<Status> find_not_finite(Series series, Index begin, Index end) {
  for (Index t = begin; t < end; ++t) {
    if (!std::isfinite(series[t]))
      return Status{.position = t, .outcome = Outcome::value_not_finite};
  }
  return std::nullopt;
}

[[gnu::flatten]] Sample make_sample(const Model& model, Series series, Index begin, Index end,
                                    const double* weights) {
  Sample sample;
  sample.values = series.subspan(begin, end - begin);
  sample.begin = begin;
  sample.weights = weights;
  if (end - begin < model.fewest_observations()) {
    sample.flaw = Status{.outcome = Outcome::too_few_observations};
    return sample;
  }

  const auto identity = []<class T>(const T& x) -> T { return x; };
  const auto count = static_cast<double>(end - begin);
  const double mean = sum_over(sample.values, identity) / count;
  const auto deviation = [mean]<class T>(const T& x) -> T { return (x - mean) * (x - mean); };
  const double variance = sum_over(sample.values, deviation) / count;
  const double largest = model.space().power < 0 ? kLargestVariance : kLargestPoweredVariance;
  const bool in_range = variance > 1.0 / largest && variance < largest;
  if (!in_range || variance < 1e-18 * mean * mean) {
    sample.flaw = find_not_finite(series, begin, end);
    if (!sample.flaw && is_constant(sample.values)) {
      sample.flaw = Status{.outcome = Outcome::constant_series};
    }
    if (!sample.flaw && !in_range) sample.flaw = Status{.outcome = Outcome::scale_out_of_range};
    if (sample.flaw) return sample;
  }

  const Specification& specification = model.specification();
  double centre = sample.initial_return = specification.mean == Mean::zero ? 0.0 : mean;
  double mean_square = variance + (mean - centre) * (mean - centre);
  sample.scaling.regressors = regressor_scales(specification.regressors, begin, end);
  std::vector<double> residuals;
  if (!specification.has_plain_mean()) {
    MeanRegression regression = regress_mean(specification, sample);
    residuals = std::move(regression.residuals);
    sample.least_squares = std::move(regression.coefficients);
    centre = 0.0;
    mean_square = sum_over(residuals, []<class T>(const T& x) -> T { return x * x; }) / count;
    if (!(mean_square > 1e-18 * variance))
      sample.flaw = Status{.outcome = Outcome::constant_series};
  }
  sample.scaling.centre = centre;
  sample.scaling.scale = std::sqrt(mean_square);
  const Index skipped = model.skipped_observations();
  sample.weight_total = weights == nullptr
                            ? count - skipped
                            : sum_over(Series(weights + skipped, end - begin - skipped), identity);
  if (weights != nullptr && model.uses_moments()) weigh_moments(specification, sample);
  if (specification.startup == Startup::backcast) {
    sample.presample =
        backcast(residuals.empty() ? sample.values : residuals, centre) / mean_square;
  } else if (specification.startup == Startup::given) {
    sample.presample = specification.initial_variance / mean_square;
  }
  sample.statistics = model.statistics(sample);
  return sample;
}

}  // namespace volcast
