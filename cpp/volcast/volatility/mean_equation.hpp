// The conditional mean, and the regressors' part of the variance equation, step by step.
#pragma once

#include "volcast/numeric/lags.hpp"
#include "volcast/volatility/process.hpp"

namespace volcast {

/// g(h) of GARCH-in-mean and its derivatives, where the caller's variance is h scale^2.
struct RiskPremium {
  Lanes value, slope, curvature;

  RiskPremium(InMean kind, const Lanes& h, const Lanes& log_scale);
};

/// Number is Lanes or Jet.
template <class Number>
class MeanEquation {
 public:
  explicit MeanEquation(const Model& model);

  /// The parameters must outlive the run.
  void start(Variables params, const Prelude& prelude);

  /// What the regressors add to the next variance's recursion. A level that must stay positive
  /// loses no more than its intercept, however far x strays from the estimation window.
  Lanes variance_shift() const;

  void assign_mean(Number& out, const Number& h);
  void observe(const Lanes& value, const Number& residual);

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(time_);
    returns_.for_each(visit);
    residuals_.for_each(visit);
  }

 private:
  Prelude prelude_;
  Lanes time_, log_scale_;
  Number premium_;
  const Model* model_;
  bool bounded_ = model_->bounds_regressors();
  Variables params_;
  Lags<Lanes> returns_;
  Lags<Number> residuals_;
};

extern template class MeanEquation<Lanes>;
extern template class MeanEquation<Jet>;

}  // namespace volcast
