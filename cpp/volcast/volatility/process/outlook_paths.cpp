#include "volcast/volatility/process/outlook_paths.hpp"

#include <cmath>
#include <numbers>

namespace volcast {
namespace {

double first_variance(const Outlook& outlook) {
  double variance = outlook.regimes.empty() ? outlook.known[0] : 0.0;
  for (const Outlook::Regime& regime : outlook.regimes) variance += regime.probability * regime.h;
  return variance;
}

/// For a probability below one half, where the distribution function is convex: Newton's method
/// from the centre then never overshoots.
double mixture_quantile(std::span<const Outlook::Regime> regimes, double probability) {
  double x = 0.0;
  for (int round = 0; round < 200; ++round) {
    double excess = -probability;
    double slope = 0.0;
    for (const Outlook::Regime& regime : regimes) {
      const double root = std::sqrt(2.0 * regime.h);
      excess += 0.5 * regime.probability * std::erfc(-x / root);
      slope += regime.probability * std::numbers::inv_sqrtpi / root * std::exp(-x * x / (2.0 * regime.h));
    }
    x -= excess / slope;
    if (excess < 1e-10) break;
  }
  return x;
}

void store_totals(const Bundle& sums, const TiltedPaths& paths, Index row, std::span<float> totals) {
  float* const first = &totals[row * paths.paths() + paths.first()];
  unrolled<kBundle>([&](auto i) { sums[i].store(first + i * kSingles); });
}

}  // namespace

std::optional<double> exact_quantile(const Outlook& outlook, Index horizon, double probability) {
  const auto& regimes = outlook.regimes;
  const bool is_steady = regimes.size() == 1 && regimes[0].rise == 0.0 && regimes[0].fall == 0.0;
  if (horizon > 1 && !is_steady) return std::nullopt;
  if (regimes.size() > 1) return outlook.mean + mixture_quantile(regimes, probability);
  double h = first_variance(outlook);
  double total = h;
  for (Index t = 1; t < horizon; ++t) total += h = regimes[0].omega + regimes[0].beta * h;
  const Outlook::Regime standard{.h = 1.0};
  return static_cast<double>(horizon) * outlook.mean +
         std::sqrt(total) * mixture_quantile({&standard, 1}, probability);
}

void OutlookPaths::start(Outlook outlook) {
  outlook_ = std::move(outlook);
  const double first = first_variance(outlook_);
  const double variance = first > 0.0 ? first : 1.0;
  unit_ = std::sqrt(variance);
  for (double& known : outlook_.known) known /= variance;
  for (Outlook::Regime& regime : outlook_.regimes) {
    regime.omega /= variance;
    regime.h /= variance;
  }
  weights_.assign(outlook_.weights.begin(), outlook_.weights.end());
  weights_.resize(outlook_.known.size() + 2);
}

void OutlookPaths::run(const TiltedPaths& paths, std::span<float> totals) {
  switch (outlook_.regimes.size()) {
    case 0:
      return run_weights(paths, totals);
    case 1:
      return run_regimes<1>(paths, totals);
    case 2:
      return run_regimes<2>(paths, totals);
    default:
      return run_regimes<3>(paths, totals);
  }
}

/// The hidden chain is sampled, which gives returns the same law as filtering them does.
template <Index Count>
[[gnu::flatten, gnu::noinline]] void OutlookPaths::run_regimes(const TiltedPaths& paths,
                                                               std::span<float> totals) const {
  using PerRegime = std::array<Singles, Count>;
  PerRegime omega, rise, fall, beta;
  std::array<PerRegime, Count> edges;  // a uniform below edges[from][to] leads to `to` or lower
  std::array<PerRegime, kBundle> h, next_edges;
  double reached = 0.0;
  for (Index k = 0; k < Count; ++k) {
    const Outlook::Regime& regime = outlook_.regimes[k];
    omega[k] = regime.omega, rise[k] = regime.rise, fall[k] = regime.fall, beta[k] = regime.beta;
    reached += regime.probability;
    for (Index i = 0; i < kBundle; ++i) h[i][k] = regime.h, next_edges[i][k] = reached;
    double edge = 0.0;
    for (Index to = 0; to + 1 < Count; ++to) edges[k][to] = edge += regime.moves[to];
  }
  Bundle sums;
  sums.fill(0.0);
  for (Index row = 0, t = 0; const Index horizon : paths.horizons()) {
    for (; t < horizon; ++t) {
      unrolled<kBundle>([&](auto i) {
        Singles variance = h[i][Count - 1];
        if constexpr (Count > 1) {
          const Singles uniform = Singles::load(paths.uniforms(t) + i * kSingles);
          const PerRegime now = next_edges[i];
          next_edges[i] = edges[Count - 1];
          for (Index k = Count - 2; k >= 0; --k) {
            variance = if_less(uniform, now[k], h[i][k], variance);
            for (Index to = 0; to + 1 < Count; ++to)
              next_edges[i][to] = if_less(uniform, now[k], edges[k][to], next_edges[i][to]);
          }
        }
        const Singles e = paths.shocks(t)[i];
        const Singles square = variance * (e * e);
        sums[i] += variance.sqrt() * e;
        unrolled<Count>([&](auto k) {
          h[i][k] = (omega[k] + beta[k] * h[i][k]) + if_less(e, 0.0, fall[k], rise[k]) * square;
        });
      });
    }
    store_totals(sums, paths, row++, totals);
  }
}

/// Steps go in pairs, so that each earlier square is loaded once for both.
[[gnu::flatten, gnu::noinline]] void OutlookPaths::run_weights(const TiltedPaths& paths,
                                                               std::span<float> totals) {
  squares_.resize(paths.steps());
  Bundle* const squares = squares_.data();
  const float* const weights = weights_.data();
  const Index lags = std::ssize(outlook_.weights);
  Bundle sums, h, next;
  sums.fill(0.0);
  next.fill(0.0);
  for (Index row = 0, t = 0; const Index horizon : paths.horizons()) {
    for (; t < horizon; ++t) {
      const Singles known = outlook_.known[t];
      if (t % 2 == 0) {
        h.fill(known);
        next.fill(0.0);
        for (Index s = std::max<Index>(t - lags, 0); s < t; ++s) {
          const Singles near(packets::pset1<SinglePacket>(weights[t - 1 - s]));
          const Singles far(packets::pset1<SinglePacket>(weights[t - s]));
          unrolled<kBundle>([&](auto i) {
            h[i] += near * squares[s][i];
            next[i] += far * squares[s][i];
          });
        }
      } else {
        unrolled<kBundle>([&](auto i) { h[i] = (known + next[i]) + weights[0] * squares[t - 1][i]; });
      }
      unrolled<kBundle>([&](auto i) {
        const Singles e = paths.shocks(t)[i];
        squares[t][i] = h[i] * (e * e);
        sums[i] += h[i].sqrt() * e;
      });
    }
    store_totals(sums, paths, row++, totals);
  }
}

}  // namespace volcast
