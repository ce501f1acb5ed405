#include "volcast/breaks/lane_cusum.hpp"

#include <cmath>

namespace volcast {
namespace {

using LaneLags = std::array<Index, kLanes>;

/// Autocovariances that share one pass over the series.
constexpr Index kAtOnce = 8;

/// The lag that newey_west chooses. `x` has `pilot + kAtOnce` zeros before its start.
LaneLags choose_lags(const Lanes* x, Index size, Index pilot, const Lanes& sum_of_squares) {
  Lanes level = sum_of_squares;
  Lanes slope = Lanes::Zero();
  for (Index first = 1; first <= pilot; first += kAtOnce) {
    std::array<Lanes, kAtOnce> products;
    products.fill(Lanes::Zero());
    for (Index t = 0; t < size; ++t)
      unrolled<kAtOnce>([&](auto i) { products[i] += x[t] * x[t - first - i]; });
    for (Index lag = first; lag < std::min(first + kAtOnce, pilot + 1); ++lag) {
      level += 2.0 * products[lag - first];
      slope += 2.0 * static_cast<double>(lag) * products[lag - first];
    }
  }
  const auto n = static_cast<double>(size);
  const Lanes cubes = n * (slope / level).square();
  LaneLags lags{};
  for (Index lane = 0; lane < kLanes; ++lane) {
    const double bandwidth = 1.1447 * std::cbrt(cubes[lane]);
    if (bandwidth > 0.0) lags[lane] = static_cast<Index>(std::min(bandwidth, n - 1.0));
  }
  return lags;
}

/// n times the Bartlett estimate. For partial sums S that start and end at zero, and m = lag + 1,
/// that is (2 / m) sum_t S_t (S_t - S_{t-m}). `sums[-1]` is zero.
Lanes bartlett(const Lanes* sums, Index size, const LaneLags& lags) {
  std::array<double, kLanes> totals{};
  for (Index t = 0; t < size; ++t) {
    unrolled<kLanes>([&](auto lane) {
      const double now = sums[t][lane];
      totals[lane] += now * (now - sums[std::max<Index>(t - lags[lane], 0) - 1][lane]);
    });
  }
  Lanes result = Lanes::Zero();
  for (Index lane = 0; lane < kLanes; ++lane)
    result[lane] = 2.0 * totals[lane] / static_cast<double>(lags[lane] + 1);
  return result;
}

}  // namespace

[[gnu::flatten]] Lanes lane_cusum(std::span<const Lanes> squares, bool robust,
                                  std::vector<Lanes>& work) {
  const Index size = std::ssize(squares);
  const auto n = static_cast<double>(size);
  const auto pilot = static_cast<Index>(4.0 * std::pow(n / 100.0, 2.0 / 9.0));
  const Index padding = pilot + kAtOnce;
  work.resize(padding + size);
  std::fill_n(work.begin(), padding, Lanes::Zero());
  Lanes* x = work.data() + padding;

  Lanes total = Lanes::Zero();
  for (const Lanes& square : squares) total += square;
  const Lanes inverse_mean = n / total;
  Lanes sum_of_squares = Lanes::Zero();
  for (Index t = 0; t < size; ++t) {
    x[t] = squares[t] * inverse_mean - 1.0;
    sum_of_squares += x[t].square();
  }
  const LaneLags lags = robust ? choose_lags(x, size, pilot, sum_of_squares) : LaneLags{};

  Lanes sum = Lanes::Zero();
  Lanes largest = Lanes::Zero();
  for (Index t = 0; t < size; ++t) {
    x[t] = sum += x[t];
    largest = largest.max(sum.abs());
  }
  // Normal squares over their mean have variance 2. A lane of equal squares has no break.
  const Lanes spread = robust ? bartlett(x, size, lags) : broadcast(2.0 * n);
  const Lanes usable = if_less(Lanes::Zero(), total, spread, Lanes::Zero());
  return if_less(broadcast(1e-20 * n), usable, largest / spread.sqrt(), Lanes::Zero());
}

}  // namespace volcast
