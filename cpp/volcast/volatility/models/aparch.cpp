// APARCH(1,1) (Ding, Granger and Engle 1993), and with delta = 1 TARCH (Zakoian 1994):
//   s_t = omega + alpha (|z_{t-1}| - gamma z_{t-1})^delta + beta s_{t-1},  s = h^(delta / 2)
// Option: free_power; without it delta is one, and no parameter.
#include "volcast/numeric/lognormal.hpp"
#include "volcast/volatility/model/equation_model.hpp"

namespace volcast {
namespace {

template <class Number>
struct AparchEquation {
  bool free_power;
  Number omega{}, alpha{}, gamma{}, beta{}, delta{}, order{}, level{}, h{};

  // A forecast level is `known` + Y, with Y = c s and c = beta + alpha news(e).
  bool forecasting = false;
  Number known{}, mean_of_y{}, moment_of_y{};  // E Y and E Y^order, which are exact
  std::array<Lanes, 2> growth{};               // E c and E c^order

  void start(Params<Number> own, const Number& presample) {
    std::tie(omega, alpha, gamma, beta) = std::tie(own[0], own[1], own[2], own[3]);
    delta = free_power ? own[4] : Number::Ones();
    order = 2.0 / delta;
    level = omega + (alpha + beta) * raised(presample, 0.5 * delta);
  }

  Number news(const Number& z) const {
    const Number size = z.abs() - gamma * z;
    return free_power ? raised(size.max(1e-300), delta) : size;
  }

  Number variance() {
    if constexpr (std::is_same_v<Number, Lanes>) {
      if (forecasting) return h = shifted_moment(known, mean_of_y, moment_of_y, order);
    }
    return h = free_power ? raised(level, order) : level.square();
  }

  void observe(const Number& z) { level = beta * level + (omega + alpha * news(z)); }
  void state(auto visit) { visit(level); }

  void shift(const Number& amount) {
    level += amount;
    known += amount;
  }

  [[gnu::noinline]] Lanes growth_moment(ErrorLaw& errors, const Lanes& p) const {
    return errors.expectation(
        [&](double e) { return power_of(beta + alpha * news(broadcast(e)), p); });
  }

  void expect(ErrorLaw& errors) {
    if (!forecasting) growth = {growth_moment(errors, Lanes::Ones()), growth_moment(errors, order)};
    forecasting = true;
    known = omega;
    mean_of_y = growth[0] * level;
    moment_of_y = growth[1] * h;
    level = known + mean_of_y;
  }

  void stop_forecasting() { forecasting = false; }
};

class Aparch final : public EquationModel<AparchEquation, bool> {
 public:
  Aparch(const Specification& specification, bool free_power)
      : EquationModel(specification, own_space(free_power), free_power) {}

  bool has_kinks() const override { return true; }

  double memory(Series internal, Index days) const override {
    const double highest = std::pow(4.0 * static_cast<double>(days), 0.5 * delta(internal));
    return steps_to_forget(internal[mean_size() + kBeta], internal[mean_size()], highest);
  }

  double persistence(Series params) const override {
    const std::vector<Lanes> lanes = in_every_lane(params);
    ErrorLaw errors;
    errors.start(specification(), lanes);
    AparchEquation<Lanes> own = equation<Lanes>();
    own.start(LaneParams(lanes).subspan(mean_size()), Lanes::Ones());
    return own.growth_moment(errors, Lanes::Ones())[0];
  }

  double long_run_variance(Series params) const override {
    const double guess = std::pow(Model::long_run_variance(params), 2.0 / delta(params));
    return limit_of_forecasts(*this, params, guess);
  }

  /// Without shock terms nothing else is identified.
  std::optional<Start> replacement(const Point& internal) const override {
    std::optional<Start> constant = constant_variance_unless(internal, {kAlpha});
    if (constant && has_free_power()) constant->point[space().power] = 2.0;
    return constant;
  }

 private:
  enum Own : std::uint8_t { kOmega, kAlpha, kGamma, kBeta, kDelta };

  static ParameterSpace own_space(bool free_power) {
    ParameterSpace space;
    space.add_intercept("omega", free_power ? Parameter::Unit::power : Parameter::Unit::deviation);
    space.add_non_negative("alpha[1]", 0.0);
    space.require_inside_unit_interval(space.add({.name = "gamma[1]"}), 1e-4);
    space.add_non_negative("beta[1]", 1.0);
    space.require_stationarity(kNaN, "beta[1]");
    if (free_power) {
      space.power = space.add({.name = "delta"});
      space.constraints.push_back({"delta > 0", {{kDelta, 1.0}}, 0.0, 0.05});
      space.constraints.push_back({"delta <= 4", {{kDelta, -1.0}}, -4.0});
    }
    return space;
  }

  std::vector<Point> variance_starts() const override {
    std::vector<Point> points{{0, 0.07, 0.4, 0.92, 1.4},
                              {0, 0.02, 0.2, 0.978, 1.4},
                              {0, 0.15, 0.1, 0.7, 1.4},
                              {0, 0.2, 0.0, 0.05, 1.6}};
    for (Point& point : points) {
      point[kOmega] = 1.0 - 0.85 * point[kAlpha] - point[kBeta];
      point.resize(kDelta + has_free_power());
    }
    return points;
  }

  bool has_free_power() const { return space().power >= 0; }
  double delta(Series params) const { return has_free_power() ? params[space().power] : 1.0; }
};

}  // namespace

std::unique_ptr<Model> make_aparch(const Specification& specification, const Options& options) {
  return std::make_unique<Aparch>(specification, options.flag("free_power"));
}

}  // namespace volcast
