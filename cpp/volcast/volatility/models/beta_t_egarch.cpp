// Beta-t-EGARCH (Harvey 2013; Harvey and Sucarrat 2014): z_t = exp(omega + l_t) times a t variate
// of unit scale. The score u = (nu + 1) z^2 / (nu exp(2 omega + 2 l) + z^2) - 1 is bounded, and
//   l_t = phi l_{t-1} + kappa u_{t-1} + kappa* sign(-z_{t-1}) (u_{t-1} + 1)
// Options: components, of which two are a slow one without kappa* and a fast one; least_nu, if any.
#include "volcast/volatility/model/equation_model.hpp"
#include "volcast/volatility/model/log_variance.hpp"
#include "volcast/volatility/model/score.hpp"

namespace volcast {
namespace {

/// The state is the components' total and the fast one, so the variance depends on one level only.
template <class Number>
struct BetaTEquation : LogForecast<Number> {
  struct Level {
    Number phi, kappa, kappa_star, value;
  };

  bool has_two, starts_at_zero;
  Level total{}, fast{};  // with one component the second stays at zero
  Number omega{}, nu{}, shifted{}, spread{};
  Lanes slow_left{}, fast_left{};  // in a forecast, the shares left of the first unknown shock

  BetaTEquation(bool two, bool at_zero) : has_two(two), starts_at_zero(at_zero) {}

  void start(Params<Number> own, const Number& presample) {
    shifted = omega = own[0];
    nu = own.back();
    fast = has_two ? Level{own[3], own[4], own[5], Number::Zero()} : Level{};
    total = {own[1], own[2] + fast.kappa, own[has_two ? 5 : 3], Number::Zero()};
    if (!starts_at_zero) total.value = 0.5 * logarithm(presample * (nu - 2.0) / nu) - omega;
  }

  Number variance() {
    spread = nu * exponential(2.0 * (shifted + total.value));
    return spread * (this->convexity / (nu - 2.0));
  }

  void decay() {
    total.value = total.phi * total.value + (fast.phi - total.phi) * fast.value;
    fast.value = fast.phi * fast.value;
  }

  /// u + 1 = (nu + 1) z^2 / (spread + z^2)
  void observe(const Number& z) {
    const Number inverse = (spread + z.square()).inverse();
    decay();
    for (Level* level : {&total, &fast}) {
      const Number push = level->kappa * z.square() - level->kappa_star * (z * z.abs());
      level->value = (level->value - level->kappa) + ((nu + 1.0) * push) * inverse;
    }
  }

  void shift(const Number& amount) { shifted = omega + amount; }
  void state(auto visit) { has_two ? visit(total.value, fast.value) : visit(total.value); }

  void expect(ErrorLaw& /*errors*/) {
    const Lanes size = (total.kappa - fast.kappa) * slow_left + fast.kappa * fast_left;
    const Lanes sign = total.kappa_star * (has_two ? fast_left : slow_left);
    this->convexity *= score_factor(nu, 2.0 * size, 2.0 * sign);
    slow_left *= total.phi;
    fast_left *= fast.phi;
    decay();
  }

  void stop_forecasting() {
    slow_left = fast_left = Lanes::Ones();
    LogForecast<Number>::stop_forecasting();
  }
};

class BetaTEgarch final : public EquationModel<BetaTEquation, bool, bool> {
 public:
  BetaTEgarch(const Specification& specification, Index components, double least_nu)
      : EquationModel(specification,
                      own_space(components == 2, specification.max_persistence, least_nu),
                      components == 2, specification.startup == Startup::sample),
        has_two_(components == 2) {}

  bool has_ridges() const override { return has_two_; }

  /// The score's slope in l has the mean -2 nu / (nu + 3).
  double memory(Series internal, Index /*days*/) const override {
    const double* const x = &internal[mean_size() + 1];
    const double slope = -2.0 / (1.0 + 3.0 * internal.back());
    const double slow = slope * x[1];
    const double fast = has_two_ ? slope * x[3] : 0.0;
    return steps_to_forget(spectral_radius({x[0] + slow, slow, fast, has_two_ * x[2] + fast}));
  }

  double long_run_variance(Series params) const override {
    return limit_of_forecasts(*this, params, std::exp(2.0 * params[mean_size()]));
  }

 private:
  static ParameterSpace own_space(bool has_two, double cap, double least_nu) {
    ParameterSpace space;
    space.add({"omega", Parameter::Unit::log_deviation});
    const Index phi = space.add_non_negative(has_two ? "phi[1]" : "phi", 1.0);
    space.add_non_negative(has_two ? "kappa[1]" : "kappa", 0.0);
    space.require_stationarity(cap);
    if (has_two) {
      const Index fast = space.add_non_negative("phi[2]", 0.0);
      space.constraints.push_back({"phi[2] <= phi[1]", {{phi, 1.0}, {fast, -1.0}}});
      space.add_non_negative("kappa[2]", 0.0);
    }
    const Index nu = space.add({.name = "kappa_star"}) + 1;
    if (least_nu > 0.0) space.constraints.push_back({"nu is not low", {{nu, -least_nu}}, -1.0});
    return space;
  }

  std::vector<Point> variance_starts() const override {
    constexpr double kOmega = -0.3;
    if (!has_two_) {
      return {{kOmega, 0.99, 0.03, 0.015},
              {0.0, 0.9995, 0.025, 0.015},  // near a unit root, omega is only where l starts
              {kOmega, 0.97, 0.04, 0.03},
              {kOmega, 0.9, 0.07, 0.015}};
    }
    return {{kOmega, 0.99, 0.025, 0.92, 0.025, 0.025},
            {kOmega, 0.9995, 0.008, 0.97, 0.02, 0.018},
            {kOmega, 0.997, 0.018, 0.5, 0.04, 0.015}};
  }

  bool has_two_;
};

}  // namespace

std::unique_ptr<Model> make_beta_t_egarch(const Specification& specification,
                                          const Options& options) {
  if (specification.distribution != Distribution::t)
    throw std::invalid_argument("Beta-t-EGARCH needs Student t errors");
  return std::make_unique<BetaTEgarch>(specification, options.count("components"),
                                       options.flag("least_nu") ? options.number("least_nu") : 0.0);
}

}  // namespace volcast
