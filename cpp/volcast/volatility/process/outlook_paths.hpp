// Totals of returns from an Outlook: in closed form, or on tilted paths in single precision.
#pragma once

#include <optional>

#include "volcast/numeric/tilted_paths.hpp"
#include "volcast/volatility/process/outlook.hpp"

namespace volcast {

/// The quantile of the total of so many returns, if their law is normal or a mixture of normals.
std::optional<double> exact_quantile(const Outlook& outlook, Index horizon, double probability);

class OutlookPaths {
 public:
  void start(Outlook outlook);

  /// A total is its horizon times the mean, plus `unit` times what `run` writes.
  double unit() const { return unit_; }

  /// Runs the present bundle. `totals` has a row of paths for each horizon. `earlier`, if not null,
  /// has run the same bundle, and may have done some of the work.
  void run(const TiltedPaths& paths, std::span<float> totals, const OutlookPaths* earlier);

 private:
  template <Index Count, bool Tilts>
  void run_regimes(const TiltedPaths& paths, std::span<float> totals) const;
  void draw_t_shocks(const TiltedPaths& paths);
  template <bool Scored>
  void run_levels(const TiltedPaths& paths, const Bundle* shocks);
  const Bundle* moves(const TiltedPaths& paths, const OutlookPaths* earlier);
  void add_moves(const TiltedPaths& paths, const Bundle* moves, std::span<float> totals) const;
  void run_weights(const TiltedPaths& paths, std::span<float> totals);

  Outlook outlook_;
  double unit_ = 1.0;
  std::vector<float> weights_, run_weights_, deviations_;
  std::vector<Bundle> squares_, run_sums_;
  std::vector<Bundle> own_moves_;  // returns over their known deviations, by step
  const Bundle* moves_ = nullptr;  // those, or another's that are the same
};

}  // namespace volcast
