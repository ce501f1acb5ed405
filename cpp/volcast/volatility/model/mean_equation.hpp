// The conditional mean, and the regressors' part of the variance equation, step by step.
#pragma once

#include "volcast/numeric/symbol.hpp"
#include "volcast/volatility/model/equation.hpp"
#include "volcast/volatility/model/model.hpp"

namespace volcast {

/// `x` is the day's regressors.
template <class Number>
class MeanEquation {
 public:
  explicit MeanEquation(const Model& model);

  /// The parameters must outlive the run. The returns before the first come newest first, and the
  /// caller's variance is h exp(2 log_scale).
  void start(Params<Number> params, Params<Number> earlier_returns, const Number& log_scale);

  /// What the regressors add to the next intercept. One that must stay positive falls no lower
  /// than zero, however far x strays from the estimation window.
  Number variance_shift(Params<Number> x) const;

  Number mean(const Number& h, Params<Number> x) const;
  void observe(const Number& value, const Number& residual);
  void state(auto visit) { visit(returns_, residuals_); }

 private:
  Number log_scale_;
  const Model* model_;
  bool bounded_ = model_->bounds_regressors();
  Params<Number> params_;
  Lags<Number> returns_, residuals_;
};

extern template class MeanEquation<Lanes>;
extern template class MeanEquation<Symbol>;

}  // namespace volcast
