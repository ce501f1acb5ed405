#include "volcast/volatility/model/mean_equation.hpp"

#include "volcast/numeric/elementary.hpp"

namespace volcast {

template <class Number>
MeanEquation<Number>::MeanEquation(const Model& model)
    : model_(&model), returns_(model.specification().ar), residuals_(model.specification().ma) {}

template <class Number>
[[gnu::noinline]] void MeanEquation<Number>::start(Params<Number> params,
                                                   Params<Number> earlier_returns,
                                                   const Number& log_scale) {
  params_ = params;
  log_scale_ = log_scale;
  for (Index i = 0; i < returns_.size(); ++i) returns_[i] = earlier_returns[i];
  residuals_.fill(Number::Zero());
}

template <class Number>
[[gnu::noinline]] Number MeanEquation<Number>::variance_shift(Params<Number> x) const {
  const Regressors& regressors = model_->specification().regressors;
  const Number* parameter = &params_[model_->first_variance_regressor()];
  Number sum = Number::Zero();
  for (const Number& value : x.subspan(regressors.mean.size(), regressors.variance.size()))
    sum += *parameter++ * value;
  const Number lowest = -params_[model_->space().intercept];
  return bounded_ ? if_less(sum, lowest, lowest, sum) : sum;
}

template <class Number>
[[gnu::noinline]] Number MeanEquation<Number>::mean(const Number& h, Params<Number> x) const {
  const Specification& specification = model_->specification();
  const Number* parameter = params_.data();
  Number sum = specification.mean == Mean::constant ? *parameter++ : Number::Zero();
  for (Index i = 0; i < returns_.size(); ++i) sum += *parameter++ * returns_[i];
  for (Index i = 0; i < residuals_.size(); ++i) sum += *parameter++ * residuals_[i];
  for (const Number& value : x.first(specification.regressors.mean.size()))
    sum += *parameter++ * value;
  switch (specification.in_mean) {
    case InMean::variance:
      return sum + *parameter * h;
    case InMean::volatility:
      return sum + *parameter * h.sqrt();
    case InMean::log_variance:
      return sum + *parameter * (logarithm(h) + 2.0 * log_scale_);
    default:
      return sum;
  }
}

template <class Number>
[[gnu::noinline]] void MeanEquation<Number>::observe(const Number& value, const Number& residual) {
  if (returns_.size() > 0) returns_.push() = value;
  if (residuals_.size() > 0) residuals_.push() = residual;
}

template class MeanEquation<Lanes>;
template class MeanEquation<Symbol>;

}  // namespace volcast
