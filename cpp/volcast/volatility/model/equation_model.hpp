// Makes a Model of a variance equation (see equation.hpp). A model's file needs no other header.
#pragma once

#include "volcast/volatility/likelihood/general/trace.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/process/equation_process.hpp"
#include "volcast/volatility/tasks/forecast.hpp"

namespace volcast {

/// The equation is built from `settings`, such as its orders.
template <template <class> class Equation, class... Settings>
class EquationModel : public Model {
 public:
  EquationModel(const Specification& specification, const ParameterSpace& own, Settings... settings)
      : Model(specification, own), settings_(settings...) {}

  std::unique_ptr<Process> process() const override {
    return std::make_unique<EquationProcess<Equation<Lanes>>>(*this, equation<Lanes>());
  }

  std::unique_ptr<Likelihood> likelihood() const override {
    return general_likelihood(*this, trace_step(*this, equation<Symbol>()));
  }

 protected:
  template <class Number>
  Equation<Number> equation() const {
    if constexpr (sizeof...(Settings) == 0)
      return Equation<Number>();
    else
      return std::apply([](auto... settings) { return Equation<Number>{settings...}; }, settings_);
  }

 private:
  std::tuple<Settings...> settings_;
};

/// An equation on Lanes with nothing to estimate, zero mean, normal errors and flat forecasts.
template <class Equation>
class FixedRuleModel final : public Model {
 public:
  FixedRuleModel(const Specification& specification, Equation equation, Index fewest)
      : Model(specification, {}), equation_(std::move(equation)), fewest_(fewest) {}

  Index fewest_observations() const override { return fewest_; }
  double persistence(Series /*params*/) const override { return 1.0; }

  std::unique_ptr<Process> process() const override {
    return std::make_unique<EquationProcess<Equation>>(*this, equation_);
  }

  std::unique_ptr<Likelihood> likelihood() const override {
    return general_likelihood(*this, std::make_unique<Trace>(*this));
  }

 private:
  Equation equation_;
  Index fewest_;
};

}  // namespace volcast
