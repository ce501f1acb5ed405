// APARCH(1,1) (Ding, Granger and Engle 1993), and with delta = 1 TARCH (Zakoian 1994):
//   s_t = omega + alpha (|z_{t-1}| - gamma z_{t-1})^delta + beta s_{t-1},  s = h^(delta / 2)
#include "volcast/numeric/jet_algebra.hpp"
#include "volcast/volatility/forecast.hpp"
#include "volcast/volatility/lag_model.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/recursion_process.hpp"

namespace volcast {
namespace {

enum AparchParameter : std::uint8_t { kPowerOmega, kPowerAlpha, kPowerGamma, kPowerBeta, kDelta };

/// x^y for x >= 0.
[[gnu::noinline]] Lanes power_of(const Lanes& x, const Lanes& y) {
  return if_less(x, broadcast(1e-300), x, raised(x, y));
}

class AparchRecursion {
 public:
  explicit AparchRecursion(bool free_power) : free_power_(free_power) {}

  void start(Variables own, const Lanes& presample) {
    omega_ = own[kPowerOmega].value;
    alpha_ = own[kPowerAlpha].value;
    gamma_ = own[kPowerGamma].value;
    beta_ = own[kPowerBeta].value;
    delta_ = free_power_ ? own[kDelta].value : broadcast(1.0);
    order_ = 2.0 / delta_;
    level_ = omega_ + (alpha_ + beta_) * power_of(presample, 0.5 * delta_);
  }

  void shift(const Lanes& amount) {
    level_ += amount;
    known_ += amount;
  }

  const Lanes& level() const { return level_; }

  Lanes variance() {
    if (forecasting_) return variance_ = expected_variance();
    return variance_ = free_power_ ? raised(level_, order_) : level_.square();
  }

  void observe(const Lanes& z) { level_ = beta_ * level_ + (omega_ + alpha_ * news(z)); }

  /// s' = omega + Y, with Y = c s and c = beta + alpha news(e). E Y and E Y^(2 / delta) are exact.
  [[gnu::noinline]] void expect(ErrorLaw& errors) {
    if (!forecasting_) growth_ = growth(errors);
    forecasting_ = true;
    known_ = omega_;
    unknown_ = growth_[0] * level_;
    unknown_moment_ = growth_[1] * variance_;
    level_ = known_ + unknown_;
  }

  /// E c and E c^(2 / delta)
  [[gnu::noinline]] std::array<Lanes, 2> growth(ErrorLaw& errors) const {
    std::array<Lanes, 2> sums{Lanes::Zero(), Lanes::Zero()};
    for (const auto& [weight, point] : errors.quadrature()) {
      const Lanes c = beta_ + alpha_ * news(broadcast(point));
      sums[0] += weight * c;
      sums[1] += weight * power_of(c, order_);
    }
    return sums;
  }

  void stop_forecasting() { forecasting_ = false; }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(level_);
  }

 private:
  Lanes news(const Lanes& z) const {
    const Lanes size = z.abs() - gamma_ * z;
    return free_power_ ? if_less(size, broadcast(1e-300), size, raised(size, delta_)) : size;
  }

  /// E (known + Y)^p, p = 2 / delta, for a lognormal Y with the right E Y and E Y^p. That is exact
  /// at p = 1 and 2, and as either part comes to dominate.
  [[gnu::noinline]] Lanes expected_variance() const {
    constexpr std::array<std::array<double, 2>, 5> kHermite{
        {{0.4849357075154977, 0.3446423349320190},
         {1.4659890943911582, 0.1354837029802678},
         {2.4843258416389546, 0.0191115805007703},
         {3.5818234835519269, 0.0007580709343122},
         {4.8594628283323121, 0.0000043106526307}}};
    const Lanes bend = order_ * (order_ - 1.0);
    const Lanes excess = logarithm(unknown_moment_ / power_of(unknown_, order_));
    const Lanes spread =
        if_less(bend.abs(), broadcast(1e-8), Lanes::Zero(), 2.0 * excess / bend).max(0.0).min(4.0);
    Lanes whole = Lanes::Zero();
    Lanes part = Lanes::Zero();
    for (const auto& [node, weight] : kHermite) {
      for (const double x : {-node, node}) {
        const Lanes y = unknown_ * exponential(x * spread.sqrt() - 0.5 * spread);
        whole += weight * power_of(known_ + y, order_);
        part += weight * power_of(y, order_);
      }
    }
    return if_less(unknown_, 1e-6 * known_, power_of(level_, order_),
                   unknown_moment_ * (whole / part));
  }

  Lanes omega_, alpha_, gamma_, beta_, delta_, order_;
  Lanes level_, variance_, unknown_, unknown_moment_;
  Lanes known_ = Lanes::Zero();
  std::array<Lanes, 2> growth_;
  bool free_power_;
  bool forecasting_ = false;
};

Layout aparch_layout(bool free_power) {
  Layout layout;
  layout.add_intercept("omega", free_power ? Parameter::Unit::power : Parameter::Unit::deviation);
  layout.add_non_negative("alpha[1]", 0.0);
  layout.require_inside_unit_interval(layout.add({.name = "gamma[1]"}), 1e-4);
  layout.add_non_negative("beta[1]", 1.0);
  layout.require_stationarity(kNaN, "beta[1]");
  if (free_power) {
    layout.power = layout.add({.name = "delta"});
    layout.constraints.push_back({"delta > 0", {{kDelta, 1.0}}, 0.0, 0.05});
    layout.constraints.push_back({"delta <= 4", {{kDelta, -1.0}}, -4.0});
  }
  return layout;
}

class Aparch final : public LagModel {
 public:
  Aparch(const Specification& specification, bool free_power)
      : LagModel(specification, aparch_layout(free_power)), free_power_(free_power) {}

  bool has_kinks() const override { return true; }

  double memory(Series internal, Index days) const override {
    const double* const own = &internal[mean_size()];
    const double highest =
        std::pow(4.0 * static_cast<double>(days), free_power_ ? 0.5 * own[kDelta] : 0.5);
    return steps_to_forget(own[kPowerBeta], own[kPowerOmega], highest);
  }

  double persistence(Series params) const override {
    std::vector<Variable> variables;
    spread(variables, 1, [&](Index /*lane*/) { return params; });
    ErrorLaw errors;
    errors.start(specification(), variables);
    AparchRecursion recursion(free_power_);
    recursion.start(Variables(variables).subspan(mean_size()), Lanes::Ones());
    return recursion.growth(errors)[0][0];
  }

  double long_run_variance(Series params) const override {
    const double delta = free_power_ ? params[layout().power] : 1.0;
    return limit_of_forecasts(*this, params,
                              std::pow(Model::long_run_variance(params), 2.0 / delta));
  }

  /// Without shock terms nothing else is identified.
  std::optional<Start> replacement(const Point& internal) const override {
    if (!has_free_variance() || internal[mean_size() + kPowerAlpha] > 1e-12) return std::nullopt;
    Start constant = constant_variance_start(internal, kDelta + free_power_);
    if (free_power_) constant.point[layout().power] = 2.0;
    return constant;
  }

  std::unique_ptr<Process> process() const override {
    return std::make_unique<RecursionProcess<AparchRecursion>>(*this, free_power_);
  }

  LagStructure structure() const override {
    return {.features = 2,
            .terms = {{kPowerAlpha, 0, 1}, {kPowerBeta, 1, 1}},
            .level_is_variance = false,
            .tilt = kPowerGamma};
  }

  std::vector<Jet> presample_features(Variables own, const Jet& variance) const override {
    const Jet level = exp(0.5 * (free_power_ ? as_jet(own[kDelta]) : as_jet(1.0)) * log(variance));
    return {level, level};
  }

  void differentiate(Variables own, const Steps& steps, std::span<Piece> features,
                     Piece& variance) const override {
    if (free_power_) {
      assign_powers(own[kPowerGamma].value, own[kDelta].value, steps, features[0], variance);
    } else {
      assign_threshold(own[kPowerGamma].value, steps, features[0], variance);
    }
    assign_level(features[1], steps);
  }

 protected:
  std::vector<Point> variance_starts() const override {
    std::vector<Point> points{{0, 0.07, 0.4, 0.92, 1.4},
                              {0, 0.02, 0.2, 0.978, 1.4},
                              {0, 0.15, 0.1, 0.7, 1.4},
                              {0, 0.2, 0.0, 0.05, 1.6}};
    for (Point& point : points) {
      point[kPowerOmega] = 1.0 - 0.85 * point[kPowerAlpha] - point[kPowerBeta];
      point.resize(kDelta + free_power_);
    }
    return points;
  }

 private:
  [[gnu::flatten]] static void assign_threshold(const Lanes gamma, const Steps& steps, Piece& news,
                                                Piece& h) {
    news.declare(bit(kResidual) | bit(kTilt), false);
    news.has_second = bit(packed(kTilt, kResidual));
    h.declare(bit(kLevel), true);
    for (Index t = 0; t < kStrip; ++t) {
      const Lanes z = steps.residual[t];
      news.value[t] = z.abs() - gamma * z;
      news.first[kResidual][t] = 1.0 - 2.0 * is_negative(z) - gamma;
      news.first[kTilt][t] = -z;
      news.second[packed(kTilt, kResidual)][t] = broadcast(-1.0);
      h.first[kLevel][t] = 2.0 * steps.level[t];
      h.second[packed(kLevel, kLevel)][t] = broadcast(2.0);
    }
  }

  /// news = u^delta, u = |z| - gamma z, and h = s^p, p = 2 / delta.
  [[gnu::flatten]] static void assign_powers(const Lanes gamma, const Lanes delta,
                                             const Steps& steps, Piece& news, Piece& h) {
    news.declare(bit(kResidual) | bit(kTilt) | bit(kPower), true);
    h.declare(bit(kLevel) | bit(kPower), true);
    for (Index t = 0; t < kStrip; ++t) {
      const Lanes z = steps.residual[t];
      const Lanes u_z = 1.0 - 2.0 * is_negative(z) - gamma;
      const Lanes present = is_negative(1e-100 - z.abs());
      const Lanes u = u_z * z + (1.0 - present);
      const Lanes log_u = logarithm(u);
      const Lanes value = present * exponential(delta * log_u);
      const Lanes inverse = u.inverse();
      const Lanes f_u = delta * value * inverse;
      const Lanes f_uu = (delta - 1.0) * f_u * inverse;
      const Lanes f_ud = value * inverse + f_u * log_u;
      news.value[t] = value;
      news.first[kResidual][t] = f_u * u_z;
      news.first[kTilt][t] = -f_u * z;
      news.first[kPower][t] = value * log_u;
      news.second[packed(kResidual, kResidual)][t] = f_uu * u_z.square();
      news.second[packed(kTilt, kResidual)][t] = -delta * f_u;
      news.second[packed(kTilt, kTilt)][t] = f_uu * z.square();
      news.second[packed(kPower, kResidual)][t] = f_ud * u_z;
      news.second[packed(kPower, kTilt)][t] = -f_ud * z;
      news.second[packed(kPower, kPower)][t] = value * log_u.square();
    }
    const Lanes per_delta = delta.inverse();
    const Lanes p = 2.0 * per_delta;
    for (Index t = 0; t < kStrip; ++t) {
      const Lanes inverse = steps.level[t].inverse();
      const Lanes log_slope = -per_delta * logarithm(steps.variance[t]);  // of h in delta
      const Lanes h_s = h.first[kLevel][t] = p * steps.variance[t] * inverse;
      const Lanes h_d = h.first[kPower][t] = steps.variance[t] * log_slope;
      h.second[packed(kLevel, kLevel)][t] = (p - 1.0) * h_s * inverse;
      h.second[packed(kPower, kLevel)][t] = h_s * (log_slope - per_delta);
      h.second[packed(kPower, kPower)][t] = h_d * (log_slope - p);
    }
  }

  bool free_power_;
};

}  // namespace

std::unique_ptr<Model> aparch(const Specification& specification, bool free_power) {
  return std::make_unique<Aparch>(specification, free_power);
}

}  // namespace volcast
