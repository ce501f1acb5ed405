// An estimation window, checked and measured. Everything in it comes from the window alone.
#pragma once

#include <vector>

#include "volcast/volatility/model/model.hpp"

namespace volcast {

enum class Outcome : std::uint8_t {
  converged,
  iteration_limit,
  stalled,
  // From here on there is no estimate.
  likelihood_not_finite,
  value_not_finite,
  too_few_observations,
  constant_series,
  scale_out_of_range,
};

/// How repeated values made a fit degenerate.
enum class Collapse : std::uint8_t {
  none,
  run,    ///< the variance falls away during a run of them
  spike,  ///< the error law or a regime concentrates on them
};

/// How a fit ended. It starts as a failure.
struct Status {
  Mask active = 0;      ///< the constraints that bind
  Index position = -1;  ///< of the value or run at fault, counted in the caller's series
  Outcome outcome = Outcome::likelihood_not_finite;
  bool constant_variance = false;  ///< the constant-variance model was the best candidate
  bool set_aside = false;          ///< a higher maximum was not identified
  bool first_stage_bound = false;  ///< a constraint bound in the linear estimator's first stage
  Collapse collapse = Collapse::none;

  /// Whether a search from warm starts alone should be repeated in full.
  bool is_doubtful() const { return outcome != Outcome::converged || constant_variance; }
  bool has_estimate() const { return outcome < Outcome::likelihood_not_finite; }
};

/// Weights decay^(n - t) for day t of n, for any n up to `longest`.
class DecayWeights {
 public:
  DecayWeights(double decay, Index longest);

  /// Null when the decay is one.
  const double* last(Index count) const;

 private:
  std::vector<double> weights_;
};

struct Sample {
  Series values;
  Index begin = 0;  ///< the time of its first value
  Scaling scaling;
  double initial_return = 0.0;  ///< what stands for the returns before it, unless they are given
  Point least_squares;          ///< an estimate of the mean's parameters, unless the mean is plain
  const double* weights = nullptr;
  double weight_total = 0.0;
  Index warm_up = 0;       ///< this many first values only move the recursions on
  double presample = 1.0;  ///< internal pre-sample variance, before any allowance for the mean
  Point statistics;        ///< see Model::statistics
  std::optional<Status> flaw;

  /// The log-likelihood in the caller's units, from -2 times the internal one less its 2 pi terms.
  double loglik(double deviance) const;

  /// Values [first, last), in the same units, after at most `lead` earlier ones to warm up on.
  Sample stretch(Index first, Index last, Index lead) const;
};

/// The window [begin, end) of a series.
Sample make_sample(const Model& model, Series series, Index begin, Index end,
                   const double* weights = nullptr);

/// The pre-sample variance that goes with parameters in the caller's units.
double presample_in_user_units(const Model& model, const Sample& sample, Series params);

/// The first value in [begin, end) that is not finite, as a status.
std::optional<Status> find_not_finite(Series series, Index begin, Index end);

}  // namespace volcast
