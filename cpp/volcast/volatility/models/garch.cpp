// ARCH (Engle 1982), GARCH (Bollerslev 1986) and GJR (Glosten, Jagannathan and Runkle 1993):
//   h_t = omega + sum_i (alpha_i + gamma_i [z_{t-i} < 0]) z_{t-i}^2 + sum_j beta_j h_{t-j}
#include <algorithm>

#include "volcast/numeric/lags.hpp"
#include "volcast/volatility/fused_garch.hpp"
#include "volcast/volatility/garch_starts.hpp"
#include "volcast/volatility/linear_estimator.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/single_regime.hpp"

namespace volcast {
namespace {

template <class Number>
class GarchRecursion {
 public:
  explicit GarchRecursion(const GarchOrder& order)
      : squares_(order.shocks),
        negative_squares_(order.asymmetric ? order.shocks : 0),
        variances_(order.variances + 1) {}

  void start(Variables params, const Number& presample) {
    params_ = params;
    Number half;
    assign(half, Lanes::Zero());
    add_scaled(half, broadcast(0.5), presample);
    squares_.fill(presample);
    negative_squares_.fill(half);
    variances_.fill(presample);
    update_variance();
  }

  const Number& variance() const { return variances_[0]; }

  void observe(const Number& z) {
    if (squares_.size() > 0) assign_square(squares_.push(), z);
    if (negative_squares_.size() > 0) assign_negative_square(negative_squares_.push(), z);
    update_variance();
  }

  void expect() {
    if (squares_.size() > 0) squares_.push() = variance();
    if (negative_squares_.size() > 0) negative_squares_.push() = 0.5 * variance();
    update_variance();
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    variances_.for_each(visit);
    squares_.for_each(visit);
    negative_squares_.for_each(visit);
  }

 private:
  void update_variance() {
    Number& h = variances_.push();
    const Variable* parameter = params_.data();
    assign(h, *parameter++);
    for (Index i = 0; i < squares_.size(); ++i) add_product(h, *parameter++, squares_[i]);
    for (Index i = 0; i < negative_squares_.size(); ++i) {
      add_product(h, *parameter++, negative_squares_[i]);
    }
    for (Index j = 1; j < variances_.size(); ++j) add_product(h, *parameter++, variances_[j]);
  }

  Variables params_;
  Lags<Number> squares_, negative_squares_, variances_;
};

VarianceLayout garch_layout(const GarchOrder& order) {
  VarianceLayout layout;
  layout.add_intercept("omega");
  for (Index i = 1; i <= order.shocks; ++i) layout.add_non_negative(subscripted("alpha", i), 1.0);
  for (Index i = 1; order.asymmetric && i <= order.shocks; ++i) {
    layout.add_leverage(subscripted("gamma", i), i);
  }
  for (Index j = 1; j <= order.variances; ++j) layout.add_non_negative(subscripted("beta", j), 1.0);
  layout.require_stationarity();
  return layout;
}

class Garch : public SingleRegimeModel<GarchRecursion, GarchOrder> {
 public:
  Garch(const Specification& specification, const GarchOrder& order)
      : SingleRegimeModel(specification, garch_layout(order), order) {}

  std::unique_ptr<Likelihood> fastest_likelihood() const override {
    return is_first_order() ? fused_garch(specification(), settings().asymmetric) : likelihood();
  }

  std::unique_ptr<Process> process() const override {
    if (is_first_order()) return fused_garch_process(*this, settings().asymmetric);
    return SingleRegimeModel::process();
  }

  /// Without shock terms beta is not identified: the candidate becomes the constant variance.
  std::optional<Start> replacement(const Point& internal) const override {
    const Index first_shock = mean_size() + 1;
    const Index first_beta = first_shock + shock_terms();
    const auto is_zero = [](double value) { return std::abs(value) < 1e-12; };
    if (settings().variances == 0 ||
        !std::all_of(&internal[first_shock], &internal[first_beta], is_zero)) {
      return std::nullopt;
    }
    return constant_variance_start(internal, 1 + shock_terms() + settings().variances);
  }

 protected:
  std::vector<Point> variance_starts() const override {
    const GarchOrder& order = settings();
    std::vector<Point> points;
    if (order.variances == 0) {
      for (const double shock : {0.2, 0.9}) points.push_back(start_at({shock, 0.0, 0.0}, kEvenly));
      return points;
    }
    for (const GarchStart& start : kGarchStarts) {
      points.push_back(start_at(start, 0));
      if (order.shocks > 1 || order.variances > 1) {
        points.push_back(start_at(start, kEvenly));
        for (Index lag = 1; lag < std::max(order.shocks, order.variances); ++lag) {
          points.push_back(start_at(start, lag));
        }
      }
    }
    return points;
  }

 private:
  static constexpr Index kEvenly = -1;

  bool is_first_order() const { return settings().shocks == 1 && settings().variances == 1; }
  Index shock_terms() const { return settings().shocks * (settings().asymmetric ? 2 : 1); }

  /// A start with unit long-run variance and each total on one lag, or spread evenly over all.
  Point start_at(const GarchStart& start, Index lag) const {
    Point point{1.0 - start.shock - start.beta};
    const auto append = [&](double total, Index lags) {
      for (Index i = 0; i < lags; ++i) {
        const bool chosen = i == std::min(lag, lags - 1);
        point.push_back(lag == kEvenly ? total / static_cast<double>(lags) : total * chosen);
      }
    };
    const double tilt = settings().asymmetric ? start.tilt : 0.0;
    append(start.shock * (1.0 - tilt), settings().shocks);
    if (settings().asymmetric) append(2.0 * start.shock * tilt, settings().shocks);
    append(start.beta, settings().variances);
    return point;
  }
};

class LinearArch final : public Garch {
 public:
  using Garch::Garch;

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
