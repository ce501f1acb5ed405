// Regression with seasonal ARMA errors, on series that are already differenced:
//   (1 - sum ar_i B^i)(1 - sum sar_i B^(s i)) w_t = (1 + sum ma_j B^j)(1 + sum sma_j B^(s j)) e_t
// Coefficients come in the order ar, ma, sar, sma.
#pragma once

#include "volcast/numeric/job.hpp"

namespace volcast {

struct ArmaOrder {
  Index ar = 0;
  Index ma = 0;
  Index seasonal_ar = 0;
  Index seasonal_ma = 0;
  Index period = 1;
  bool exact = true;  ///< or conditional on the first AR-many values, with earlier errors zero

  Index size() const { return ar + ma + seasonal_ar + seasonal_ma; }
};

/// Row 0 is the series. Then come a dummy for each missing value, and the regressors. Integrating
/// the dummies' coefficients out gives the exact likelihood of the values that are present.
struct ArmaData {
  Table rows;
  Index missing = 0;
};

struct ArmaEstimate {
  Point coefficients;
  Point partials;  ///< each polynomial's partial autocorrelations, in which the search runs
  bool converged = false;
};

/// Stationary and invertible estimates, from `warm` partials or else from several starts.
ArmaEstimate fit_arma(const ArmaOrder& order, const ArmaData& data, Series warm, Job& job);

/// The log-likelihood with the variance and the regression concentrated out, and its gradient.
/// NaN unless the AR part is stationary.
double arma_loglik(const ArmaOrder& order, const ArmaData& data, Series coefficients,
                   Point* gradient, Job& job);

/// `states` and `generators` start a forecast, and are empty unless the order is exact.
struct Whitened {
  Table rows;    ///< one-step errors, scaled to the variance of e
  Table states;  ///< after each row's last value; state(B) / ar(B) is the row's forecast
  /// Two polynomials. Over ar(B) they give sequences a and b, and the future's covariance given the
  /// sample is L(a) L(a)' - L(b) L(b)' times that of e, with L lower triangular Toeplitz.
  Table generators;
};

Whitened whiten(const ArmaOrder& order, const Table& rows, Series coefficients, Job& job);

/// y with denominator(B) y = numerator(B) x from rest. Zero coefficients cost nothing.
std::vector<double> rational_filter(Series x, Series numerator, Series denominator);

}  // namespace volcast
