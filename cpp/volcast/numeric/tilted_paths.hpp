// Paths of normal shocks for estimating a low quantile of a total by importance sampling.
//
// The paths take turns among the horizons. A path's first shocks, up to its own horizon, are moved
// by a constant so that their standardised sum is a stratified draw from a logistic law g that
// lies over the lower tail. Given that sum the shocks keep their law. So the path's weight is one
// over the mean of g(u) / phi(u) at its sums u to all the horizons, and every path serves them all.
#pragma once

#include "volcast/numeric/draws.hpp"
#include "volcast/numeric/singles.hpp"

namespace volcast {

/// Paths are simulated this many registers at a time, so that no step waits for the one before.
inline constexpr Index kBundle = 4;
inline constexpr Index kBundlePaths = kBundle * kSingles;
using Bundle = std::array<Singles, kBundle>;

/// Normal and uniform numbers, drawn once. Each step of each panel reads them from a random place.
class RandomPool {
 public:
  RandomPool(std::uint64_t seed, Index paths);

  std::uint64_t seed() const { return seed_; }
  const float* normals(std::uint32_t word) const { return &normals_[to_index(word, size_)]; }
  const float* uniforms(std::uint32_t word) const { return &uniforms_[to_index(word, size_)]; }

 private:
  std::uint64_t seed_;
  Index size_;
  std::vector<float> normals_, uniforms_;  // the first `paths` come again at the end
};

class TiltedPaths {
 public:
  /// `horizons` ascend, and `paths` is a multiple of kBundlePaths.
  TiltedPaths(const RandomPool& pool, std::vector<Index> horizons, Index paths);

  const std::vector<Index>& horizons() const { return horizons_; }
  Index steps() const { return horizons_.back(); }
  Index paths() const { return std::ssize(weights_); }

  /// Each family is a panel of its own.
  void start(Index family);

  /// Makes the bundle of paths from `first` the present one.
  void draw(Index first);
  Index first() const { return first_; }
  const Bundle& shocks(Index step) const { return shocks_[step]; }
  const float* second_normals(Index step) const { return sources_[step].second_normals + first_; }
  const float* uniforms(Index step) const { return sources_[step].uniforms + first_; }

  /// For any error law: kLanes paths from the bundle's `path`-th, whose normal shocks are these.
  void fill(Index path, Index first_step, Index count, Draws& draws) const;

  /// Of a value on each path, once every bundle has been drawn. NaN if any value is not finite.
  double quantile(std::span<const float> values, double probability) const;

 private:
  struct Source {
    const float* normals;
    const float* second_normals;
    const float* uniforms;
  };

  double mass_below(std::span<const float> values, double level) const;

  const RandomPool* pool_;
  std::vector<Index> horizons_;
  std::vector<float> own_horizon_, stratum_, strata_, weights_;  // of each path
  std::vector<std::uint32_t> words_;
  std::vector<Source> sources_;
  std::vector<Bundle> shocks_;
  double jitter_ = 0.5;
  Index first_ = 0;
};

}  // namespace volcast
