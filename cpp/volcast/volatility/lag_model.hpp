// A model whose level s_t (h, log h or a power of h) is linear in functions of earlier steps:
//   s_t = omega + sum_k parameter_k feature_k(z_{t - lag_k}, s_{t - lag_k})
// It states its terms and their features' partial derivatives. The mean, the regressors, the
// distribution, and the likelihood's gradient and Hessian then come from the engine.
#pragma once

#include "volcast/volatility/process.hpp"

namespace volcast {

/// Parameters are counted from omega.
struct LagStructure {
  struct Term {
    Index parameter;
    Index feature;
    Index lag;
  };

  Index features = 0;
  std::vector<Term> terms{};
  bool level_is_variance = true;
  Index tilt = -1;  ///< the parameter that is a piece's kTilt

  /// Terms at lags 1 to `count`, for the parameters that follow those of the terms so far.
  void add_lags(Index feature, Index count) {
    for (Index lag = 1; lag <= count; ++lag) terms.push_back({1 + std::ssize(terms), feature, lag});
  }
};

class LagModel : public Model {
 public:
  using Model::Model;

  std::unique_ptr<Likelihood> likelihood() const final;

  virtual LagStructure structure() const = 0;

  /// Each feature before the first observation. `own` starts at omega.
  virtual std::vector<Jet> presample_features(Variables own, const Jet& variance) const = 0;

  /// Each feature over a strip, and h as a function of the level unless it is the level.
  virtual void differentiate(Variables own, const Steps& steps, std::span<Piece> features,
                             Piece& variance) const = 0;
};

/// How long a level from `omega` to `highest` takes to forget its start, when each step keeps the
/// share `beta`. Derivatives in beta reach back two steps further.
inline double steps_to_forget(double beta, double omega, double highest) {
  if (!(omega > 0.0 && beta >= 0.0 && beta < 1.0)) return kInfinity;
  return 3.0 + std::log(1e-13 * std::min(omega, 1.0) / highest) / std::log(beta);
}

/// The level itself, as a feature.
inline void assign_level(Piece& feature, const Steps& steps) {
  if (feature.has_first == 0) feature.first[kLevel].fill(Lanes::Ones());
  feature.declare(bit(kLevel), false);
  feature.value = steps.level;
}

}  // namespace volcast
