#include "volcast/volatility/process/outlook_paths.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace volcast {
namespace {

constexpr Index kRun = 8;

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
      slope += regime.probability * std::numbers::inv_sqrtpi / root *
               std::exp(-x * x / (2.0 * regime.h));
    }
    x -= excess / slope;
    if (excess < 1e-10) break;
  }
  return x;
}

/// A cubic in x / 16, squared four times. Its relative error is about x^4 / 100,000.
[[gnu::always_inline]] inline void rough_exp(Bundle& x) {
  unrolled<kBundle>(
      [&](auto i) { x[i] = 1.0 + x[i] * (1.0 / 16 + x[i] * (1.0 / 512 + x[i] * (1.0 / 24576))); });
  unrolled<4 * kBundle>([&](auto i) { x[i % kBundle] = x[i % kBundle] * x[i % kBundle]; });
}

void store_totals(const Bundle& sums, const TiltedPaths& paths, Index row,
                  std::span<float> totals) {
  float* const first = &totals[row * paths.paths() + paths.first()];
  unrolled<kBundle>([&](auto i) { sums[i].store(first + i * kSingles); });
}

}  // namespace

std::optional<double> exact_quantile(const Outlook& outlook, Index horizon, double probability) {
  const auto& regimes = outlook.regimes;
  const bool is_steady = regimes.size() == 1 && regimes[0].rise == 0.0 && regimes[0].fall == 0.0;
  if ((horizon > 1 && !is_steady) || outlook.has_t_errors) return std::nullopt;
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
  deviations_.clear();
  for (const double known : outlook_.known)
    deviations_.push_back(static_cast<float>(std::sqrt(known)));
  weights_.assign(outlook_.weights.begin(), outlook_.weights.end());
  weights_.resize(outlook_.known.size());
  run_weights_.resize(weights_.size());
  for (Index last = kRun - 1; last < std::ssize(weights_); ++last) {
    const auto run = std::span(weights_).subspan(last + 1 - kRun, kRun);
    run_weights_[last] = std::accumulate(run.begin(), run.end(), 0.0F) / kRun;
  }
}

void OutlookPaths::run(const TiltedPaths& paths, std::span<float> totals,
                       const OutlookPaths* earlier) {
  if (!outlook_.levels.empty()) return add_moves(paths, moves(paths, earlier), totals);
  switch (outlook_.regimes.size()) {
    case 0:
      return run_weights(paths, totals);
    case 1:
      if (outlook_.regimes[0].rise == outlook_.regimes[0].fall)
        return run_regimes<1, false>(paths, totals);
      return run_regimes<1, true>(paths, totals);
    case 2:
      return run_regimes<2, true>(paths, totals);
    default:
      return run_regimes<3, true>(paths, totals);
  }
}

/// The hidden chain is sampled, which gives returns the same law as filtering them does.
template <Index Count, bool Tilts>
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
        const Singles square = e * e;
        sums[i] += variance.sqrt() * e;
        unrolled<Count>([&](auto k) {
          const Singles response = Tilts ? if_less(e, 0.0, fall[k], rise[k]) : rise[k];
          h[i][k] = Count == 1 ? omega[k] + (beta[k] + response * square) * variance
                               : (omega[k] + beta[k] * h[i][k]) + response * (square * variance);
        });
      });
    }
    store_totals(sums, paths, row++, totals);
  }
}

/// Bailey's polar method, from two normals. In short loops many steps overlap.
[[gnu::flatten, gnu::noinline]] void OutlookPaths::draw_t_shocks(const TiltedPaths& paths) {
  const Singles below = outlook_.score_nu - 2.0, inverse = 1.0 / outlook_.score_nu;
  Bundle* const shocks = own_moves_.data();
  for (Index t = 0; t < paths.steps(); ++t) {
    Bundle radius;
    unrolled<kBundle>([&](auto i) {
      const Singles other = Singles::load(paths.second_normals(t) + i * kSingles);
      radius[i] = paths.shocks(t)[i] * paths.shocks(t)[i] + other * other + 1e-12;
    });
    Bundle growth;
    unrolled<kBundle>([&](auto i) { growth[i] = radius[i] * inverse; });
    rough_exp(growth);
    unrolled<kBundle>([&](auto i) { shocks[t][i] = below * (growth[i] - 1.0).abs() / radius[i]; });
  }
  for (Index t = 0; t < paths.steps(); ++t)
    unrolled<kBundle>([&](auto i) { shocks[t][i] = paths.shocks(t)[i] * shocks[t][i].sqrt(); });
}

/// The levels are halved, to give deviations.
template <bool Scored>
[[gnu::flatten, gnu::noinline]] void OutlookPaths::run_levels(const TiltedPaths& paths,
                                                              const Bundle* shocks) {
  const Outlook::Level& first = outlook_.levels.front();
  const Outlook::Level& last = outlook_.levels.back();
  const Singles decay = last.decay, size = 0.5 * last.size, sign = 0.5 * last.sign;
  const Singles noise = 0.5 * last.noise, slow_decay = first.decay, slow_size = 0.5 * first.size;
  const double half = 0.5 * (outlook_.score_nu + 1.0);  // the score is twice this times a share
  const Singles below = outlook_.score_nu - 2.0, slow_gain = half * first.size;
  const Singles fall = half * (last.size - last.sign), rise = half * (last.size + last.sign);
  Bundle* const moves = own_moves_.data();
  Bundle slow, fast;
  for (Bundle* bundle : {&slow, &fast}) bundle->fill(0.0);
  for (Index t = 0, steps = paths.steps(); t < steps; ++t) {
    Bundle factor;
    unrolled<kBundle>([&](auto i) { factor[i] = Scored ? slow[i] + fast[i] : fast[i]; });
    rough_exp(factor);
    unrolled<kBundle>([&](auto i) {
      const Singles e = shocks[t][i];
      const Singles square = e * e;
      moves[t][i] = factor[i] * e;
      if constexpr (Scored) {
        const Singles share = square / (below + square);
        slow[i] = slow_decay * slow[i] + (slow_gain * share - slow_size);
        fast[i] = decay * fast[i] + (if_less(e, 0.0, fall, rise) * share - size);
      } else {
        const Singles other = Singles::load(paths.second_normals(t) + i * kSingles);
        fast[i] = decay * fast[i] + size * (square - 1.0) + sign * e + noise * other;
      }
    });
  }
}

/// Every HAR has the same levels.
const Bundle* OutlookPaths::moves(const TiltedPaths& paths, const OutlookPaths* earlier) {
  const auto law = [](const Outlook& own) {
    return std::tie(own.levels, own.score_nu, own.has_t_errors);
  };
  if (earlier != nullptr && law(earlier->outlook_) == law(outlook_))
    return moves_ = earlier->moves_;
  own_moves_.resize(paths.steps());
  if (outlook_.has_t_errors) draw_t_shocks(paths);
  const Bundle* const shocks = outlook_.has_t_errors ? own_moves_.data() : &paths.shocks(0);
  outlook_.score_nu > 0.0 ? run_levels<true>(paths, shocks) : run_levels<false>(paths, shocks);
  return moves_ = own_moves_.data();
}

[[gnu::flatten]] void OutlookPaths::add_moves(const TiltedPaths& paths, const Bundle* moves,
                                              std::span<float> totals) const {
  Bundle sums;
  sums.fill(0.0);
  for (Index row = 0, t = 0; const Index horizon : paths.horizons()) {
    for (; t < horizon; ++t)
      unrolled<kBundle>([&](auto i) { sums[i] += Singles::of(deviations_[t]) * moves[t][i]; });
    store_totals(sums, paths, row++, totals);
  }
}

/// The present run of steps and the one before it enter square by square. Each earlier run enters
/// as a whole, at its mean weight: the weights have flattened by then.
[[gnu::flatten, gnu::noinline]] void OutlookPaths::run_weights(const TiltedPaths& paths,
                                                               std::span<float> totals) {
  squares_.resize(paths.steps());
  run_sums_.resize(ceil_div(paths.steps(), kRun));
  const Index lags = std::ssize(outlook_.weights);
  Bundle sums, run_sum;
  sums.fill(0.0);
  run_sum.fill(0.0);
  for (Index row = 0, t = 0; const Index horizon : paths.horizons()) {
    for (; t < horizon; ++t) {
      Bundle h;
      h.fill(outlook_.known[t]);
      const auto add = [&](float weight, const Bundle& squares) {
        unrolled<kBundle>([&](auto i) { h[i] += Singles::of(weight) * squares[i]; });
      };
      const Index near = std::max<Index>(t / kRun - 1, 0);
      for (Index run = std::max<Index>(t - lags, 0) / kRun; run < near; ++run)
        add(run_weights_[t - 1 - run * kRun], run_sums_[run]);
      for (Index s = near * kRun; s < t; ++s) add(weights_[t - 1 - s], squares_[s]);
      unrolled<kBundle>([&](auto i) {
        const Singles e = paths.shocks(t)[i];
        run_sum[i] += squares_[t][i] = h[i] * (e * e);
        sums[i] += h[i].sqrt() * e;
      });
      if (t % kRun == kRun - 1) {
        run_sums_[t / kRun] = run_sum;
        run_sum.fill(0.0);
      }
    }
    store_totals(sums, paths, row++, totals);
  }
}

}  // namespace volcast
