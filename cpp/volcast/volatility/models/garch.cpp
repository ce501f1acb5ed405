// ARCH (Engle 1982), GARCH (Bollerslev 1986), IGARCH (Engle and Bollerslev 1986) and GJR (Glosten,
// Jagannathan and Runkle 1993):
//   h_t = omega + sum_i (alpha_i + gamma_i [z_{t-i} < 0]) z_{t-i}^2 + sum_j beta_j h_{t-j}
#include <algorithm>
#include <numeric>

#include "volcast/numeric/jet_algebra.hpp"
#include "volcast/volatility/fused_garch.hpp"
#include "volcast/volatility/garch_starts.hpp"
#include "volcast/volatility/lag_model.hpp"
#include "volcast/volatility/linear_estimator.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/recursion_process.hpp"
#include "volcast/volatility/staged_likelihood.hpp"

namespace volcast {
namespace {

class GarchRecursion {
 public:
  explicit GarchRecursion(const GarchOrder& order)
      : squares_(order.shocks),
        negative_squares_(order.asymmetric ? order.shocks : 0),
        variances_(order.variances + 1) {}

  void start(Variables own, const Lanes& presample) {
    params_ = own;
    squares_.fill(presample);
    negative_squares_.fill(0.5 * presample);
    variances_.fill(presample);
    update_variance();
  }

  const Lanes& variance() const { return variances_[0]; }
  void shift(const Lanes& amount) { variances_[0] += amount; }
  void observe(const Lanes& z) { take(z.square(), z.min(0.0).square()); }
  void expect(ErrorLaw& errors) { take(variance(), errors.fall_share() * variance()); }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    variances_.for_each(visit);
    squares_.for_each(visit);
    negative_squares_.for_each(visit);
  }

 private:
  void take(const Lanes& square, const Lanes& negative_square) {
    if (squares_.size() > 0) squares_.push() = square;
    if (negative_squares_.size() > 0) negative_squares_.push() = negative_square;
    update_variance();
  }

  void update_variance() {
    const Variable* parameter = params_.data();
    Lanes h = parameter++->value;
    for (Index i = 0; i < squares_.size(); ++i) h += parameter++->value * squares_[i];
    for (Index i = 0; i < negative_squares_.size(); ++i)
      h += parameter++->value * negative_squares_[i];
    for (Index j = variances_.size() - 2; j >= 0; --j) h += parameter[j].value * variances_[j];
    variances_.push() = h;
  }

  Variables params_;
  Lags<Lanes> squares_, negative_squares_, variances_;
};

Layout garch_layout(const GarchOrder& order, double cap) {
  Layout layout;
  layout.add_intercept("omega");
  for (Index i = 1; i <= order.shocks; ++i) layout.add_non_negative(subscripted("alpha", i), 1.0);
  for (Index i = 1; order.asymmetric && i <= order.shocks; ++i) {
    layout.add_leverage(subscripted("gamma", i), i);
  }
  for (Index j = 1; j <= order.variances - order.integrated; ++j) {
    layout.add_non_negative(subscripted("beta", j), 1.0);
  }
  layout.require_stationarity(order.integrated ? 1.0 : cap);
  if (order.integrated) {  // the last beta is what the others leave of one
    const std::string name = subscripted("beta", order.variances);
    layout.constraints.back().label = name + " >= 0";
    layout.implied = layout.add({.name = name, .persistence_weight = 1.0});
  }
  return layout;
}

class Garch : public LagModel {
 public:
  Garch(const Specification& specification, const GarchOrder& order)
      : LagModel(specification, garch_layout(order, specification.max_persistence)),
        order_(order) {}

  std::unique_ptr<Likelihood> fastest_likelihood() const override {
    if (!is_first_order() || !specification().is_plain()) return likelihood();
    const auto kernel =
        specification().distribution <= Distribution::t ? fused_garch : staged_garch;
    return kernel(specification(), order_.asymmetric);
  }

  double memory(Series internal, Index days) const override {
    const Series betas = internal.subspan(mean_size() + 1 + shock_terms(), order_.variances);
    const double rounds = steps_to_forget(std::accumulate(betas.begin(), betas.end(), 0.0),
                                          internal[mean_size()], static_cast<double>(days));
    return static_cast<double>(order_.shocks) +
           (betas.empty() ? 0.0 : rounds * static_cast<double>(order_.variances));
  }

  /// The bound counts half of each gamma. Under a skewed law the forecasts count another share.
  double persistence(Series params) const override {
    double sum = Model::persistence(params);
    for (const double gamma :
         params.subspan(mean_size() + 1 + order_.shocks, shock_terms() - order_.shocks)) {
      sum += (fall_share(specification(), params) - 0.5) * gamma;
    }
    return sum;
  }

  double decay_rate(Series params) const override {
    const double* own = &params[mean_size() + 1];
    Point weights(std::max(order_.shocks, order_.variances), 0.0);
    const auto add = [&](Index lags, double share) {
      for (Index i = 0; i < lags; ++i) weights[i] += share * *own++;
    };
    add(order_.shocks, 1.0);
    add(shock_terms() - order_.shocks, fall_share(specification(), params));
    add(order_.variances, 1.0);
    return dominant_root(weights);
  }

  std::unique_ptr<Process> process() const override {
    if (is_first_order()) return fused_garch_process(*this, order_.asymmetric);
    return std::make_unique<RecursionProcess<GarchRecursion>>(*this, order_);
  }

  LagStructure structure() const override {
    LagStructure equation{.features = 3};
    equation.add_lags(kSquare, order_.shocks);
    equation.add_lags(kFall, order_.asymmetric ? order_.shocks : 0);
    equation.add_lags(kPast, order_.variances);
    return equation;
  }

  std::vector<Jet> presample_features(Variables /*own*/, const Jet& variance) const override {
    return {variance, 0.5 * variance, variance};
  }

  [[gnu::flatten]] void differentiate(Variables /*own*/, const Steps& steps,
                                      std::span<Piece> features,
                                      Piece& /*variance*/) const override {
    const auto assign_square = [&](Piece& square, auto counts) {
      square.declare(bit(kResidual), true);
      for (Index t = 0; t < kStrip; ++t) {
        const Lanes z = steps.residual[t];
        const Lanes share = counts(z);
        square.value[t] = share * z.square();
        square.first[kResidual][t] = 2.0 * share * z;
        square.second[0][t] = 2.0 * share;
      }
    };
    assign_square(features[kSquare], [](const Lanes&) { return broadcast(1.0); });
    if (order_.asymmetric)
      assign_square(features[kFall], [](const Lanes& z) { return is_negative(z); });
    if (order_.variances > 0) assign_level(features[kPast], steps);
  }

  /// Without shock terms beta is not identified: the candidate becomes the constant variance.
  std::optional<Start> replacement(const Point& internal) const override {
    const Index first_shock = mean_size() + 1;
    const Index first_beta = first_shock + shock_terms();
    const auto is_zero = [](double value) { return std::abs(value) < 1e-12; };
    if (order_.variances == 0 || !has_free_variance() ||
        !std::all_of(internal.begin() + first_shock, internal.begin() + first_beta, is_zero)) {
      return std::nullopt;
    }
    return constant_variance_start(internal, 1 + shock_terms() + order_.variances);
  }

 protected:
  std::vector<Point> variance_starts() const override {
    const GarchOrder& order = order_;
    std::vector<Point> points;
    if (order.variances == 0) {
      for (const double shock : {0.2, 0.9}) points.push_back(start_at({shock, 0.0, 0.0}, kEvenly));
      return points;
    }
    for (const GarchStart& start : kGarchStarts) points.push_back(start_at(start, 0));
    // Higher orders add maxima, at high persistence, that differ in which lag carries the weight.
    const Index lags = std::max(order.shocks, order.variances);
    for (Index i = 0; lags > 1 && i < 4; ++i) {
      points.push_back(start_at(kGarchStarts[i], kEvenly));
      for (Index lag = 1; lag < lags; ++lag) points.push_back(start_at(kGarchStarts[i], lag));
    }
    return points;
  }

 private:
  enum Feature : std::uint8_t { kSquare, kFall, kPast };
  static constexpr Index kEvenly = -1;

  bool is_first_order() const { return order_.shocks == 1 && order_.variances == 1; }
  Index shock_terms() const { return order_.shocks * (order_.asymmetric ? 2 : 1); }

  /// A start with unit long-run variance and each total on one lag, or spread evenly over all.
  Point start_at(const GarchStart& start, Index lag) const {
    Point point{1.0 - start.shock - start.beta};
    const auto append = [&](double total, Index lags) {
      for (Index i = 0; i < lags; ++i) {
        const bool chosen = i == std::min(lag, lags - 1);
        point.push_back(lag == kEvenly ? total / static_cast<double>(lags) : total * chosen);
      }
    };
    const double tilt = order_.asymmetric ? start.tilt : 0.0;
    append(start.shock * (1.0 - tilt), order_.shocks);
    if (order_.asymmetric) append(2.0 * start.shock * tilt, order_.shocks);
    append(start.beta, order_.variances);
    if (order_.integrated) point[0] = 0.1 * start.shock;
    return point;
  }

  GarchOrder order_;
};

class LinearArch final : public Garch {
 public:
  using Garch::Garch;

  bool uses_moments() const override { return true; }
  std::unique_ptr<Estimator> estimator() const override { return linear_estimator(*this); }
};

}  // namespace

std::unique_ptr<Model> garch(const Specification& specification, const GarchOrder& order) {
  return std::make_unique<Garch>(specification, order);
}

std::unique_ptr<Model> linear_arch(const Specification& specification, Index lags) {
  return std::make_unique<LinearArch>(specification, GarchOrder{.shocks = lags, .variances = 0});
}

}  // namespace volcast
