// A model's likelihood with its derivatives, on a sample in each lane and in internal units. There
// are three kinds: general/ serves any equation, fused/ holds hand-written kernels for first-order
// models, and hamilton_filter.cpp serves MS-GARCH.
#pragma once

#include "volcast/volatility/process/process.hpp"

namespace volcast {

using LaneSamples = std::array<const Sample*, kLanes>;

/// Reads the samples in internal units.
LaneReader read_internal(const LaneSamples& samples, Job* job);

/// -2 log-likelihood, less its log(2 pi) terms, with its gradient and packed Hessian.
struct Deviance {
  Lanes value;
  std::vector<Lanes> first, second;

  /// The last variance of each lane's warm-up, and of its sample. Only the general path sets them.
  Lanes warmed_variance = Lanes::Ones();
  Lanes last_variance = Lanes::Ones();

  /// To zero, in so many parameters.
  void reset(Index size);
};

/// One evaluation.
struct Pass {
  LaneParams params{};
  LaneSamples samples{};
  Job* job = nullptr;

  /// 1 for the exact Hessian, 0 where its expectation will do.
  Lanes exact = Lanes::Ones();

  /// If given, row t receives lane 0's gradient summed up to observation t.
  Table* running_gradient = nullptr;

  /// Where the specification `starts_at_mean_square`, the variance lacks its mu^2.
  Presample presample() const;
};

class Likelihood {
 public:
  virtual ~Likelihood() = default;
  virtual void evaluate(const Pass& pass, Deviance& deviance) = 0;
};

}  // namespace volcast
