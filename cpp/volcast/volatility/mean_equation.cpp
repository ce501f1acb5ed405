#include "volcast/volatility/mean_equation.hpp"

namespace volcast {

Prelude Prelude::of(const Pass& pass) {
  Prelude prelude;
  prelude.gains.resize(pass.samples[0]->scaling.regressors.size());
  for (Index lane = 0; lane < kLanes; ++lane) {
    const Sample& sample = *pass.samples[lane];
    prelude.earlier_return[lane] = sample.initial_return;
    prelude.time[lane] = static_cast<double>(sample.begin);
    prelude.end[lane] = static_cast<double>(sample.begin + std::ssize(sample.values));
    prelude.scale[lane] = sample.scaling.scale;
    for (Index row = 0; row < std::ssize(prelude.gains); ++row) {
      prelude.gains[row][lane] = 1.0 / sample.scaling.regressors[row];
    }
  }
  return prelude;
}

Lanes Prelude::regressor(const Regressors& regressors, Index row, const Lanes& when) const {
  Lanes x;
  for (Index lane = 0; lane < kLanes; ++lane) {
    x[lane] = when[lane] < end[lane] ? regressors.at(row, static_cast<Index>(when[lane])) : 0.0;
  }
  return gains.empty() ? x : Lanes(x * gains[row]);
}

Lanes Prelude::return_before(const Specification& specification, Index lag) const {
  const Point& given = specification.initial_returns;
  return (given.empty() ? earlier_return : broadcast(given[specification.ar - lag])) / scale;
}

RiskPremium::RiskPremium(InMean kind, const Lanes& h, const Lanes& log_scale)
    : value(h), slope(Lanes::Ones()), curvature(Lanes::Zero()) {
  if (kind == InMean::variance) return;
  const Lanes inverse = h.inverse();
  if (kind == InMean::volatility) {
    value = h.sqrt();
    slope = 0.5 * value * inverse;
    curvature = -0.5 * slope * inverse;
  } else {
    value = logarithm(h) + 2.0 * log_scale;
    slope = inverse;
    curvature = -inverse.square();
  }
}

template <class Number>
MeanEquation<Number>::MeanEquation(const Model& model)
    : model_(&model), returns_(model.specification().ar), residuals_(model.specification().ma) {}

template <class Number>
[[gnu::noinline]] void MeanEquation<Number>::start(Variables params, const Prelude& prelude) {
  params_ = params;
  prelude_ = prelude;
  time_ = prelude.time;
  log_scale_ = logarithm(prelude.scale);
  for (Index i = 0; i < returns_.size(); ++i) {
    returns_[i] = prelude.return_before(model_->specification(), i + 1);
  }
  residuals_.for_each([](Number& residual) { assign(residual, Lanes::Zero()); });
}

template <class Number>
[[gnu::noinline]] Lanes MeanEquation<Number>::variance_shift() const {
  const Regressors& regressors = model_->specification().regressors;
  const Variable* parameter = params_.data() + model_->first_variance_regressor();
  Lanes sum = Lanes::Zero();
  for (Index row = std::ssize(regressors.mean); row < regressors.size(); ++row) {
    add_scaled(sum, prelude_.regressor(regressors, row, time_), *parameter++);
  }
  const Lanes lowest = -params_[model_->mean_size()].value;
  return bounded_ ? if_less(sum, lowest, lowest, sum) : sum;
}

template <class Number>
[[gnu::noinline]] void MeanEquation<Number>::assign_mean(Number& out, const Number& h) {
  const Specification& specification = model_->specification();
  const Variable* parameter = params_.data();
  assign(out, Lanes::Zero());
  if (specification.mean == Mean::constant) assign(out, *parameter++);
  for (Index i = 0; i < returns_.size(); ++i) add_scaled(out, returns_[i], *parameter++);
  for (Index i = 0; i < residuals_.size(); ++i) add_product(out, *parameter++, residuals_[i]);
  for (Index row = 0; row < std::ssize(specification.regressors.mean); ++row) {
    add_scaled(out, prelude_.regressor(specification.regressors, row, time_), *parameter++);
  }
  if (specification.in_mean == InMean::none) return;
  const RiskPremium g(specification.in_mean, value_of(h), log_scale_);
  compose(premium_, h, g.value, g.slope, g.curvature);
  add_product(out, *parameter, premium_);
}

template <class Number>
[[gnu::noinline]] void MeanEquation<Number>::observe(const Lanes& value, const Number& residual) {
  if (returns_.size() > 0) returns_.push() = value;
  if (residuals_.size() > 0) residuals_.push() = residual;
  time_ += 1.0;
}

template class MeanEquation<Lanes>;
template class MeanEquation<Jet>;

}  // namespace volcast
