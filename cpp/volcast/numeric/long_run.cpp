#include "volcast/numeric/long_run.hpp"

#include <algorithm>
#include <cmath>

#include "volcast/numeric/lanes.hpp"

namespace volcast {
namespace {

double autocovariance(Series x, Index lag) {
  if (lag >= std::ssize(x)) return 0.0;
  return dot(x.subspan(lag), x) / static_cast<double>(x.size());
}

/// The autocovariances under Bartlett's weights add up to the mean square of the moving totals.
double bartlett_sum(Series x, Index width) {
  const Index size = std::ssize(x);
  double total = 0.0;
  double squares = 0.0;
  const auto move = [&](double change) {
    total += change;
    squares += total * total;
  };
  for (Index t = 0; t < width; ++t) move(x[t]);
  for (Index t = width; t < size; ++t) move(x[t] - x[t - width]);
  for (Index t = size - width; t < size; ++t) move(-x[t]);
  return squares / static_cast<double>(width * size);
}

}  // namespace

[[gnu::flatten]] double dot(Series a, Series b) {
  return sum_of_terms(
      std::ssize(a), [&](Index t) -> Lanes { return load(&a[t]) * load(&b[t]); },
      [&](Index t) { return a[t] * b[t]; });
}

std::vector<double> autocovariances(Series x, Index lags) {
  std::vector<double> values(lags + 1);
  for (Index lag = 0; lag <= lags; ++lag) values[lag] = autocovariance(x, lag);
  return values;
}

LongRunVariance newey_west(Series x) {
  const auto n = static_cast<double>(x.size());
  const auto pilot = static_cast<Index>(4.0 * std::pow(n / 100.0, 2.0 / 9.0));
  const std::vector<double> gamma = autocovariances(x, pilot);
  double level = gamma[0];
  double slope = 0.0;
  for (Index l = 1; l <= pilot; ++l) {
    level += 2.0 * gamma[l];
    slope += 2.0 * l * gamma[l];
  }
  const double bandwidth = 1.1447 * std::cbrt(n * (slope / level) * (slope / level));
  LongRunVariance result{gamma[0], 0};
  if (bandwidth > 0.0) result.lag = static_cast<Index>(std::min(bandwidth, n - 1.0));
  if (result.lag > pilot) return {bartlett_sum(x, result.lag + 1), result.lag};
  for (Index l = 1; l <= result.lag; ++l)
    result.value += 2.0 * (1.0 - l / (result.lag + 1.0)) * gamma[l];
  return result;
}

}  // namespace volcast
