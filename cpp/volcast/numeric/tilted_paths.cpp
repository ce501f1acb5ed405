#include "volcast/numeric/tilted_paths.hpp"

#include <cmath>
#include <numbers>

namespace volcast {
namespace {

// The logistic law. It suits the 5% quantile, and is wide because under clustering a bad total
// can also come from a few large shocks.
constexpr double kTiltCentre = -1.15;
constexpr double kTiltScale = 0.525;

/// g(u) / phi(u)
Singles density_ratio(Singles u) {
  const Singles distance = ((u - kTiltCentre) * (1.0 / kTiltScale)).abs();
  const Singles spread = 1.0 + (0.0 - distance).exp();
  const double constant = std::sqrt(2.0 * std::numbers::pi) / kTiltScale;
  return constant * (0.5 * u * u - distance).exp() / (spread * spread);
}

}  // namespace

RandomPool::RandomPool(std::uint64_t seed, Index paths)
    : seed_(seed), size_(std::max<Index>(65536, ceil_div(paths, 64) * 1024)) {
  constexpr Index kWidest = 8;  // a pool is the same whatever kLanes is
  const Index steps = size_ / kWidest;
  std::vector<double> normals(size_);
  uniforms_.resize(size_ + paths);
  Draws draws;
  for (Index first = 0; first < kWidest; first += kLanes) {
    for (Index step = 0; step < steps; step += kBlock) {
      draws.fill({.seed = seed, .replicate = first}, step, kBlock);
      for (Index t = 0; t < kBlock; ++t) {
        const Index at = (step + t) * kWidest + first;
        (draws.radius_squared[t].sqrt() * draws.cosine[t]).store(&normals[at]);
        for (Index i = 0; i < kLanes; ++i)
          uniforms_[at + i] = static_cast<float>(draws.uniform[t][i]);
      }
    }
  }
  const auto count = static_cast<double>(size_);
  const double mean = sum_over(normals, []<class T>(const T& x) -> T { return x; }) / count;
  const auto square = [mean]<class T>(const T& x) -> T { return (x - mean) * (x - mean); };
  const double factor = std::sqrt(count / sum_over(normals, square));
  normals_.resize(size_ + paths);
  for (Index i = 0; i < size_; ++i) normals_[i] = static_cast<float>((normals[i] - mean) * factor);
  std::copy_n(normals_.begin(), paths, normals_.begin() + size_);
  std::copy_n(uniforms_.begin(), paths, uniforms_.begin() + size_);
}

TiltedPaths::TiltedPaths(const RandomPool& pool, std::vector<Index> horizons, Index paths)
    : pool_(&pool),
      horizons_(std::move(horizons)),
      weights_(paths),
      words_(kWordsPerCounter * steps()),
      sources_(steps()),
      shocks_(steps()) {
  const Index count = std::ssize(horizons_);
  for (Index path = 0; path < paths; ++path) {
    const Index stratum = path / count;
    own_horizon_.push_back(static_cast<float>(horizons_[path % count]));
    stratum_.push_back(static_cast<float>(stratum));
    strata_.push_back(static_cast<float>(ceil_div(paths - path % count, count)));
  }
}

void TiltedPaths::start(Index family) {
  random_words({pool_->seed(), Purpose::future, family, steps()}, 0, words_);
  for (Index t = 0; t < steps(); ++t) {
    const std::uint32_t* word = &words_[kWordsPerCounter * t];
    sources_[t] = {pool_->normals(word[0]), pool_->normals(word[1]), pool_->uniforms(word[2])};
  }
  jitter_ = std::clamp(to_uniform(words_[3]), 0.01, 0.99);
}

[[gnu::flatten]] void TiltedPaths::draw(Index first) {
  first_ = first;
  const Index count = std::ssize(horizons_);
  Bundle own, sum, own_sum, drift, density;
  unrolled<kBundle>([&](auto i) {
    own[i] = Singles::load(&own_horizon_[first + i * kSingles]);
    sum[i] = own_sum[i] = density[i] = 0.0;
  });
  for (Index t = 0; const Index horizon : horizons_) {
    for (; t < horizon; ++t) {
      const float* normals = sources_[t].normals + first;
      unrolled<kBundle>([&](auto i) { sum[i] += Singles::load(normals + i * kSingles); });
    }
    const Singles end = static_cast<double>(horizon);
    unrolled<kBundle>([&](auto i) { own_sum[i] = if_less(own[i], end, own_sum[i], sum[i]); });
  }
  for (Index i = 0; i < kBundle; ++i) {
    const Singles below = Singles::load(&stratum_[first + i * kSingles]) + jitter_;
    const Singles above = Singles::load(&strata_[first + i * kSingles]) - below;
    const Singles u = kTiltCentre + kTiltScale * (below / above).log();
    drift[i] = (u * own[i].sqrt() - own_sum[i]) / own[i];
    sum[i] = 0.0;
  }
  for (Index k = 0, t = 0; k < count; ++k) {
    const auto end = static_cast<double>(horizons_[k]);
    unrolled<kBundle>([&](auto i) { drift[i] = if_less(own[i], end, 0.0, drift[i]); });
    for (; t < horizons_[k]; ++t) {
      const float* normals = sources_[t].normals + first;
      Bundle& shocks = shocks_[t];
      unrolled<kBundle>(
          [&](auto i) { sum[i] += shocks[i] = Singles::load(normals + i * kSingles) + drift[i]; });
    }
    const Singles share = static_cast<double>(ceil_div(paths() - k, count));
    for (Index i = 0; i < kBundle; ++i)
      density[i] += share * density_ratio(sum[i] * (1.0 / std::sqrt(end)));
  }
  for (Index i = 0; i < kBundle; ++i) (1.0 / density[i]).store(&weights_[first + i * kSingles]);
}

void TiltedPaths::fill(Index path, Index first_step, Index count, Draws& draws) const {
  draws.count = count;
  std::array<float, kBundlePaths> shocks{};
  for (Index t = 0; t < count; ++t) {
    const Source& source = sources_[first_step + t];
    for (Index i = 0; i < kBundle; ++i) shocks_[first_step + t][i].store(&shocks[i * kSingles]);
    Lanes normal, other;
    for (Index lane = 0; lane < kLanes; ++lane) {
      normal[lane] = shocks[path + lane];
      other[lane] = source.second_normals[first_ + path + lane];
      draws.uniform[t][lane] = source.uniforms[first_ + path + lane];
    }
    draws.radius_squared[t] = normal.square() + other.square() + 1e-30;
    draws.cosine[t] = normal / draws.radius_squared[t].sqrt();
  }
}

[[gnu::flatten]] double TiltedPaths::mass_below(std::span<const float> values, double level) const {
  Bundle mass;
  mass.fill(0.0);
  const Singles bound = level;
  for (Index first = 0; first < paths(); first += kBundlePaths) {
    unrolled<kBundle>([&](auto i) {
      const Index at = first + i * kSingles;
      mass[i] += if_less(Singles::load(&values[at]), bound, Singles::load(&weights_[at]), 0.0);
    });
  }
  return ((mass[0] + mass[1]) + (mass[2] + mass[3])).sum();
}

/// By bisection, which unlike a sort runs in lanes, until the bracket holds a few paths.
double TiltedPaths::quantile(std::span<const float> values, double probability) const {
  const Eigen::Map<const Eigen::ArrayXf> all(values.data(), paths());
  double low = all.minCoeff();
  double high = all.maxCoeff();
  if (!std::isfinite(all.sum() + low + high)) return kNaN;
  double low_mass = 0.0;
  double high_mass = 1.0;
  const double few = 10.0 * probability / static_cast<double>(paths());
  while (high_mass - low_mass > few && high - low > 1e-6 * std::max(-low, 1.0)) {
    const double middle = 0.5 * (low + high);
    const double mass = mass_below(values, middle);
    (mass < probability ? low : high) = middle;
    (mass < probability ? low_mass : high_mass) = mass;
  }
  return low + (high - low) * (probability - low_mass) / (high_mass - low_mass);
}

}  // namespace volcast
