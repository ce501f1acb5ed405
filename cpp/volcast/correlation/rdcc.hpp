// Rotated dynamic conditional correlation (Noureldin, Shephard and Sheppard 2014), driven by daily
// returns or by realized correlations (Louzis).
//
// With Qbar the second moment of the standardised returns e and S its symmetric root,
//   G_t - I = (A A') o (X_{t-1} - I) + (B B') o (G_{t-1} - I),   C_t = S G_t S at unit diagonal,
// where o multiplies entry by entry. X is u u' for u = inverse(S) e, or the realized correlation
// with the root of its mean divided out. With scalar A and B the rotation commutes with the
// recursion, which then runs on S G S itself. It may then be asymmetric (Cappiello, Engle and
// Sheppard 2006), with the further term g (n n' - Nbar) for n = min(e, 0).
#pragma once

#include "volcast/numeric/descent.hpp"
#include "volcast/numeric/job.hpp"
#include "volcast/volatility/model/model.hpp"

namespace volcast {

enum class Structure : std::uint8_t {
  constant,
  scalar,
  equicorrelation,
  common_persistence,
  diagonal
};

constexpr bool is_rotated(Structure structure) {
  return structure >= Structure::common_persistence;
}

struct CorrelationSample {
  TableView residuals;               ///< days by assets, standardised
  const double* realized = nullptr;  ///< days by assets by assets covariances, or null
  std::span<const Index> pairs;      ///< (i, j, i, j, ...) of a composite likelihood, or empty
  bool asymmetric = false;
  bool heavy = false;              ///< the joint law is Student's t
  const double* target = nullptr;  ///< packed, in place of Qbar

  Index extras() const { return asymmetric + heavy; }
};

/// Qbar with its eigenvalues shrunk, at its own diagonal, packed.
Point shrunk_target(const TableView& residuals);

/// The largest eigenvalue of inverse(Qbar) Nbar. The recursion needs a + b + that times g below
/// one.
double asymmetry_weight(const CorrelationSample& sample);

/// Dynamics are (a, b) for the scalar structures, and (A_1 .. A_N, B_1 .. B_N) for the rotated.
/// Then come g and 1 / nu, if the sample asks for them.
struct CorrelationEstimate {
  Point dynamics;
  double loglik = kNaN;
  Descent::State state = Descent::State::not_finite;
  Point internal, hessian;  ///< a warm start for a like sample
};

CorrelationEstimate fit_correlation(Structure structure, const CorrelationSample& sample,
                                    const CorrelationEstimate* warm, Job& job);

/// The log-likelihood, and if asked its scores in the dynamics, a row for each day.
double correlation_loglik(Structure structure, const CorrelationSample& sample, Series dynamics,
                          Table* scores, Job& job);

/// Rows of N x N correlations: for every day if `history`, then for `horizon` days ahead.
Table correlation_path(Structure structure, const CorrelationSample& sample, Series dynamics,
                       bool history, Index horizon, Job& job);

/// A row for each day: inverse(L) e, for the Cholesky factor L of that day's correlations.
Table decorrelated(Structure structure, const CorrelationSample& sample, Series dynamics, Job& job);

struct CorrelatedPlan {
  TableView params;  ///< the margins', a row for each asset
  TableView states;
  Index paths = 1;
  Index steps = 1;
  std::uint64_t seed = 0;

  /// Unless empty, the innovations are its rows, drawn with replacement. A first step with as many
  /// paths as rows takes each once.
  TableView pool{};
};

/// A row for each path, of steps by assets returns. Realized correlations
/// are not modelled, so with them the correlations follow their forecast.
Table simulate_correlated(Structure structure, const CorrelationSample& sample, Series dynamics,
                          const Model& margins, const CorrelatedPlan& plan, Job& job);

struct CorrelationWalkPlan {
  TableView margin_params;  ///< a row for each origin, asset after asset
  Index window = 0;
  Index first_end = 0;
  std::vector<Index> horizons;
  bool shrinks = false;
};

struct CorrelationWalk {
  Table covariance;  ///< a row for each origin: cumulative forecasts, horizons by assets by assets
  std::vector<CorrelationEstimate> estimates;
};

/// `returns` is a sample whose residuals are the raw returns.
CorrelationWalk walk_correlation(Structure structure, const CorrelationSample& returns,
                                 const Model& margins, const CorrelationWalkPlan& plan, Job& job);

}  // namespace volcast
