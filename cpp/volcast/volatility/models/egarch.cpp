// EGARCH (Nelson 1991), with e = z / sqrt(h):
//   log h_t = omega + sum_i [alpha_i (|e_{t-i}| - sqrt(2 / pi)) + gamma_i e_{t-i}]
//             + sum_j beta_j log h_{t-j}
#include "volcast/numeric/jet_algebra.hpp"
#include "volcast/volatility/egarch_constants.hpp"
#include "volcast/volatility/forecast.hpp"
#include "volcast/volatility/lag_model.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/recursion_process.hpp"
#include "volcast/volatility/staged_likelihood.hpp"

namespace volcast {
namespace {

// E exp(a |e|) is infinite under a t law, so forecasts count a larger shock as this one.
constexpr double kLargestForecastShock = 12.0;

class EgarchRecursion {
 public:
  explicit EgarchRecursion(const GarchOrder& order)
      : order_(order), lags_(std::max(order.shocks, order.variances)), ahead_(lags_.size() + 1) {}

  void start(Variables own, const Lanes& presample) {
    omega_ = own[0].value;
    for (Index i = 0; i < std::ssize(lags_); ++i) {
      const auto at = [&](Index first, Index count) {
        return i < count ? own[first + i].value : broadcast(0.0);
      };
      lags_[i].alpha = at(1, order_.shocks);
      lags_[i].gamma = at(1 + order_.shocks, order_.shocks);
      lags_[i].beta = at(1 + 2 * order_.shocks, order_.variances);
    }
    centre_ = presample.log();
    std::ranges::fill(ahead_, Lanes::Zero());
    for (Index i = 0; i < std::ssize(lags_); ++i) {
      ahead_[0] = centre_;
      take(Lanes::Zero(), Lanes::Zero());
    }
  }

  void shift(const Lanes& amount) { ahead_[0] += amount; }
  const Lanes& level() const { return ahead_[0]; }

  Lanes variance() {
    const Lanes lowest = centre_ - kWidestLogRange;
    const Lanes highest = centre_ + kWidestLogRange;
    ahead_[0] = ahead_[0].max(lowest).min(highest);
    root_ = exponential_in_range(-0.5 * ahead_[0]);
    return convexity_ / root_.square();
  }

  void observe(const Lanes& z) { take(z.abs() * root_ - kMeanSize, z * root_); }
  void imagine(const Lanes& e) { take(e.abs() - kMeanSize, e); }

  /// E h is exp(level without news) times, for each unknown shock, E exp(a (|e| - c) + g e), where
  /// a and g are the level's responses to it.
  void expect(ErrorLaw& errors) {
    if (responses_.empty()) {
      for (const Lag& lag : lags_) responses_.push_back({lag.alpha, lag.gamma});
      responses_.push_back({Lanes::Zero(), Lanes::Zero()});
    }
    const auto [size, sign] = responses_[0];
    Lanes mean = Lanes::Zero();
    std::array<Lanes, 2> beyond{Lanes::Zero(), Lanes::Zero()};  // probability, and part of the mean
    for (const auto& [weight, point] : errors.quadrature()) {
      const double e = std::clamp(point, -kLargestForecastShock, kLargestForecastShock);
      const Lanes part = weight * exponential(size * (std::abs(e) - kMeanSize) + sign * e);
      mean += part;
      if (e != point) beyond = {beyond[0] + weight, beyond[1] + part};
    }
    convexity_ *= mean;
    truncation_gain_ *= mean * (1.0 - beyond[0]) / (mean - beyond[1]);
    for (Index i = 0; i < std::ssize(lags_); ++i) {
      responses_[i] = {responses_[i + 1][0] + lags_[i].beta * size,
                       responses_[i + 1][1] + lags_[i].beta * sign};
    }
    take(Lanes::Zero(), Lanes::Zero());
  }

  void stop_forecasting() {
    responses_.clear();
    convexity_ = truncation_gain_ = Lanes::Ones();
  }

  const Lanes& truncation_gain() const { return truncation_gain_; }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    for (Index i = 0; i < std::ssize(lags_); ++i) visit(ahead_[i]);
    visit(centre_);
  }

 private:
  struct Lag {
    Lanes alpha, gamma, beta;
  };

  void take(const Lanes& size, const Lanes& e) {
    const Lanes level = ahead_[0];
    const auto add = [&](const Lag& lag, const Lanes& known) -> Lanes {
      return (known + lag.beta * level + lag.gamma * e) + lag.alpha * size;
    };
    ahead_[0] = add(lags_[0], ahead_[1] + omega_);
    for (Index i = 1; i < std::ssize(lags_); ++i) ahead_[i] = add(lags_[i], ahead_[i + 1]);
  }

  Lanes omega_, centre_, root_, convexity_, truncation_gain_;
  GarchOrder order_;
  std::vector<Lag> lags_;
  std::vector<Lanes> ahead_;  // the next level, then what is known so far of later ones
  std::vector<std::array<Lanes, 2>> responses_;
};

Layout egarch_layout(const GarchOrder& order, double cap) {
  Layout layout;
  layout.add({"omega", Parameter::Unit::log_variance});
  // If larger shocks lowered the variance, the filter would not forget its start.
  Constraint size_effect{order.shocks > 1 ? "sum of alpha >= 0" : "alpha[1] >= 0", {}};
  for (Index i = 1; i <= order.shocks; ++i) {
    size_effect.terms.push_back({layout.add({.name = subscripted("alpha", i)}), 1.0});
  }
  layout.constraints.push_back(size_effect);
  for (Index i = 1; i <= order.shocks; ++i) layout.add({.name = subscripted("gamma", i)});
  for (Index j = 1; j <= order.variances; ++j) layout.add_non_negative(subscripted("beta", j), 1.0);
  if (order.variances > 0) layout.require_stationarity(cap);
  return layout;
}

class Egarch final : public LagModel {
 public:
  Egarch(const Specification& specification, const GarchOrder& order)
      : LagModel(specification, egarch_layout(order, specification.max_persistence)),
        order_(order) {}

  bool has_kinks() const override { return true; }

  double decay_rate(Series params) const override {
    return dominant_root(params.subspan(mean_size() + 1 + 2 * order_.shocks, order_.variances));
  }

  double long_run_variance(Series params) const override {
    return limit_of_forecasts(*this, params,
                              std::exp(params[mean_size()] / (1.0 - persistence(params))));
  }

  std::unique_ptr<Likelihood> fastest_likelihood() const override {
    const bool staged = order_.shocks == 1 && order_.variances == 1 && specification().is_plain();
    return staged ? staged_egarch(specification()) : likelihood();
  }

  std::unique_ptr<Process> process() const override {
    return std::make_unique<RecursionProcess<EgarchRecursion>>(*this, order_);
  }

  LagStructure structure() const override {
    LagStructure equation{.features = 3, .level_is_variance = false};
    equation.add_lags(kSize, order_.shocks);
    equation.add_lags(kSigned, order_.shocks);
    equation.add_lags(kPast, order_.variances);
    return equation;
  }

  std::vector<Jet> presample_features(Variables /*own*/, const Jet& variance) const override {
    return {Jet(), Jet(), log(variance)};
  }

  [[gnu::flatten]] void differentiate(Variables /*own*/, const Steps& steps,
                                      std::span<Piece> features, Piece& variance) const override {
    const auto assign_shock = [](Piece& shock, Index t, const Lanes& e, const Lanes& slope) {
      shock.first[kResidual][t] = slope;
      shock.first[kLevel][t] = -0.5 * e;
      shock.second[packed(kLevel, kResidual)][t] = -0.5 * slope;
      shock.second[packed(kLevel, kLevel)][t] = 0.25 * e;
    };
    for (Index t = 0; t < kStrip; ++t) {
      const Lanes root = steps.variance[t].rsqrt();
      const Lanes e = steps.residual[t] * root;
      features[kSigned].value[t] = e;
      features[kSize].value[t] = e.abs() - kMeanSize;
      assign_shock(features[kSigned], t, e, root);
      assign_shock(features[kSize], t, e.abs(), if_less(e, Lanes::Zero(), -root, root));
      variance.first[kLevel][t] = variance.second[packed(kLevel, kLevel)][t] = steps.variance[t];
    }
    for (Piece& shock : features.first(2)) {
      shock.declare(bit(kResidual) | bit(kLevel), true);
      shock.has_second &= ~bit(packed(kResidual, kResidual));
    }
    variance.declare(bit(kLevel), true);
    assign_level(features[kPast], steps);
  }

 protected:
  std::vector<Point> variance_starts() const override {
    constexpr std::array<std::array<double, 3>, 4> kStarts{
        // alpha, gamma, beta
        {{0.13, -0.06, 0.975}, {0.04, -0.02, 0.995}, {0.25, -0.03, 0.8}, {0.2, 0.0, 0.1}}};
    std::vector<Point> points;
    for (Index lag = 0; lag < std::max<Index>(order_.variances, 1); ++lag) {
      for (const auto& [alpha, gamma, beta] : kStarts) {
        Point& point = points.emplace_back(1 + 2 * order_.shocks + order_.variances, 0.0);
        point[1] = alpha;
        point[1 + order_.shocks] = gamma;
        if (order_.variances > 0) point[1 + 2 * order_.shocks + lag] = beta;
      }
    }
    return points;
  }

 private:
  enum Feature : std::uint8_t { kSize, kSigned, kPast };

  GarchOrder order_;
};

}  // namespace

std::unique_ptr<Model> egarch(const Specification& specification, Index shocks, Index variances) {
  return std::make_unique<Egarch>(specification, GarchOrder{shocks, variances});
}

}  // namespace volcast
