// Turns ARMA series into their one-step errors. Number is double, or Dual for derivatives.
//
// The exact errors come from the Chandrasekhar form of the Kalman filter (Morf, Sidhu and Kailath
// 1974), which updates vectors where the usual form updates a matrix.
#pragma once

#include <algorithm>

#include "volcast/arima/arma.hpp"
#include "volcast/numeric/dual.hpp"
#include "volcast/numeric/partials.hpp"

namespace volcast {

template <class Number>
class Whitener {
 public:
  using Vector = std::vector<Number>;

  Whitener(const ArmaOrder& order, const Vector& coefficients) : exact_(order.exact) {
    const std::span<const Number> all = coefficients;
    const Index regular = order.ar + order.ma;
    ar_ = expand(all.first(order.ar), all.subspan(regular, order.seasonal_ar), order.period, -1.0);
    ma_ = expand(all.subspan(order.ar, order.ma), all.last(order.seasonal_ma), order.period, 1.0);
  }

  /// How many first values have no error.
  Index skipped() const { return exact_ ? 0 : degree(ar_); }
  const Vector& state(Index row) const { return states_[row]; }

  /// Regular times seasonal, lowest power first.
  Vector ar_polynomial() const {
    Vector polynomial(degree(ar_) + 1);
    polynomial[0] = 1.0;
    for (const auto& [lag, weight] : ar_) polynomial[lag] = polynomial[lag] - weight;
    return polynomial;
  }

  /// Where an exact run left the recursion: the next error's variance, its covariance with the
  /// state after it, and the factor of the next change in the state's covariance.
  const Number& next_variance() const { return variance_; }
  const Vector& next_gain() const { return gain_; }
  const Vector& next_change() const { return change_; }

  /// Calls `sink(row, t, error)` for every row and step. Returns the log determinant of the
  /// covariance matrix.
  template <class Sink>
  Number run(const Table& rows, Sink sink, Job& job) {
    if (exact_) return run_exact(rows, sink, job);
    Vector errors(rows.columns);
    for (Index row = 0; row < rows.rows; ++row) {
      job.checkpoint();
      for (Index t = skipped(); t < rows.columns; ++t) {
        Number error = rows(row, t);
        for (const auto& [lag, weight] : ar_) error = error - weight * rows(row, t - lag);
        for (const auto& [lag, weight] : ma_) {
          if (t - lag >= skipped()) error = error - weight * errors[t - lag];
        }
        sink(row, t - skipped(), errors[t] = error);
      }
    }
    return 0.0;
  }

 private:
  struct Term {
    Index lag;
    Number weight;
  };

  static Index degree(const std::vector<Term>& terms) {
    return terms.empty() ? 0 : terms.back().lag;
  }

  static std::vector<Term> expand(std::span<const Number> regular, std::span<const Number> seasonal,
                                  Index period, double sign) {
    std::vector<Term> terms;
    for (Index j = 0; j <= std::ssize(seasonal); ++j) {
      if (j > 0) terms.push_back({j * period, seasonal[j - 1]});
      for (Index i = 1; i <= std::ssize(regular); ++i) {
        terms.push_back(
            {j * period + i, j > 0 ? sign * regular[i - 1] * seasonal[j - 1] : regular[i - 1]});
      }
    }
    return terms;  // the highest lag is last
  }

  /// Of the AR part alone, at unit error variance.
  Vector ar_autocovariances(Index lags) const {
    const Index order = degree(ar_);
    Vector ar(order), partials(order);
    for (const auto& [lag, weight] : ar_) ar[lag - 1] = ar[lag - 1] + weight;
    Number variance = 1.0;
    for (Index k = order - 1; k >= 0; --k) {
      const Number partial = partials[k] = ar[k];
      const Number gain =
          std::abs(value_of(partial)) < 1.0 ? 1.0 / (1.0 - partial * partial) : Number(kNaN);
      const Vector old(ar.begin(), ar.begin() + k);
      for (Index i = 0; i < k; ++i) ar[i] = (old[i] + partial * old[k - 1 - i]) * gain;
      variance = variance * gain;
    }
    Vector gamma(lags + 1);
    gamma[0] = variance;
    ar.clear();
    for (Index k = 1; k <= order; ++k) {
      raise_order(ar, partials[k - 1]);
      for (Index i = 0; i < k; ++i) gamma[k] = gamma[k] + ar[i] * gamma[k - 1 - i];
    }
    for (Index k = order + 1; k <= lags; ++k) {
      for (const auto& [lag, weight] : ar_) gamma[k] = gamma[k] + weight * gamma[k - lag];
    }
    return gamma;
  }

  Vector autocovariances(Index lags) const {
    const Vector base = ar_autocovariances(lags + degree(ma_));
    std::vector<Term> ma = ma_;
    ma.push_back({0, 1.0});
    Vector gamma(lags + 1);
    for (const Term& a : ma) {
      for (const Term& b : ma) {
        const Number weight = a.weight * b.weight;
        for (Index k = 0; k <= lags; ++k)
          gamma[k] = gamma[k] + weight * base[std::abs(k + a.lag - b.lag)];
      }
    }
    return gamma;
  }

  /// The companion matrix T adds this, then shifts a vector up. The shift is left to the caller's
  /// own loop, so vectors have a spare last entry.
  void add_feedback(Vector& x) const {
    x.back() = 0.0;
    for (const auto& [lag, weight] : ar_) x[lag] = x[lag] + weight * x[0];
  }

  template <class Sink>
  [[gnu::flatten]] Number run_exact(const Table& rows, Sink& sink, Job& job) {
    using std::log, std::sqrt;
    const Index size = std::max({degree(ar_), degree(ma_), Index{1}});
    const Vector gamma = autocovariances(size);
    Vector gain(gamma.begin() + 1, gamma.end());  // the covariance of the next state with the error
    for (Index i = 0; i < size; ++i) {
      for (const auto& [lag, weight] : ar_) {
        if (lag <= i) gain[i] = gain[i] - weight * gamma[i + 1 - lag];
      }
    }
    Vector change = gain;
    change.emplace_back();
    Number variance = gamma[0];
    Number log_determinant = 0.0;
    states_.assign(rows.rows, Vector(size + 1));
    for (Index t = 0; t < rows.columns; ++t) {
      if (t % 256 == 0) job.checkpoint();
      const Number scale = 1.0 / sqrt(variance);
      for (Index row = 0; row < rows.rows; ++row) {
        Vector& state = states_[row];
        const Number error = (rows(row, t) - state[0]) * scale;
        const Number step = error * scale;
        sink(row, t, error);
        add_feedback(state);
        for (Index i = 0; i < size; ++i) state[i] = state[i + 1] + step * gain[i];
      }
      log_determinant = log_determinant + log(variance);
      const Number ratio = change[0] * scale * scale;
      variance = variance - ratio * change[0];
      add_feedback(change);
      for (Index i = 0; i < size; ++i) {
        const Number old = gain[i];
        const Number moved = change[i + 1];
        gain[i] = old - ratio * moved;
        change[i] = moved - ratio * old;
      }
    }
    for (Vector& state : states_) state.pop_back();
    change.pop_back();
    variance_ = variance;
    gain_ = std::move(gain);
    change_ = std::move(change);
    return log_determinant;
  }

  bool exact_;
  std::vector<Term> ar_, ma_;
  std::vector<Vector> states_;
  Number variance_ = 1.0;
  Vector gain_, change_;
};

}  // namespace volcast
