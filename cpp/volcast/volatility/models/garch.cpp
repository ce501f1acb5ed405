// ARCH (Engle 1982), GARCH (Bollerslev 1986), IGARCH (Engle and Bollerslev 1986) and GJR (Glosten,
// Jagannathan and Runkle 1993):
//   h_t = omega + sum_i (alpha_i + gamma_i [z_{t-i} < 0]) z_{t-i}^2 + sum_j beta_j h_{t-j}
// Options: p lags of z and q of h; asymmetric; integrated; linear, for that estimator of ARCH.
#include <numeric>

#include "volcast/volatility/estimation/linear_estimator.hpp"
#include "volcast/volatility/likelihood/fused/kernels.hpp"
#include "volcast/volatility/model/equation_model.hpp"
#include "volcast/volatility/model/first_order_garch.hpp"

namespace volcast {
namespace {

template <class Number>
struct GarchEquation {
  Lags<Number> squares, falls, variances;
  Params<Number> own;
  Number intercept, h;

  explicit GarchEquation(const GarchOrder& order)
      : squares(order.shocks),
        falls(order.asymmetric ? order.shocks : 0),
        variances(order.variances) {}

  void start(Params<Number> params, const Number& presample) {
    own = params;
    intercept = own[0];
    squares.fill(presample);
    falls.fill(0.5 * presample);
    variances.fill(presample);
  }

  Number variance() {
    const Number* weight = own.data() + 1;
    Number sum = intercept;
    for (Index i = 0; i < squares.size(); ++i) sum += *weight++ * squares[i];
    for (Index i = 0; i < falls.size(); ++i) sum += *weight++ * falls[i];
    for (Index j = variances.size() - 1; j >= 0; --j) sum += weight[j] * variances[j];
    return h = sum;
  }

  void take(const Number& square, const Number& fall) {
    if (squares.size() > 0) squares.push() = square;
    if (falls.size() > 0) falls.push() = fall;
    if (variances.size() > 0) variances.push() = h;
  }

  void observe(const Number& z) { take(z.square(), z.min(0.0).square()); }
  void expect(ErrorLaw& errors) { take(h, errors.fall_share() * h); }
  void shift(const Number& amount) { intercept = own[0] + amount; }
  void state(auto visit) { visit(squares, falls, variances); }
};

struct GarchStart {
  double shock;  ///< alpha + gamma / 2
  double beta;
  double tilt;  ///< from -1 (only rises matter) to 1 (only falls do)
};

/// Given beta the variance is linear in the other parameters, so rival maxima lie mostly along
/// beta. An outlier adds one with a very large shock term and one with almost none.
constexpr std::array<GarchStart, 8> kGarchStarts{{
    {0.07, 0.91, 0.5},
    {0.05, 0.75, 0.0},
    {0.0196, 0.98, 0.0},
    {0.001, 0.99, 0.9},
    {0.24, 0.75, 0.0},
    {0.1, 0.0, 0.0},
    {0.85, 0.0, -0.9},
    {0.6, 0.3, 0.9},
}};

ParameterSpace garch_space(const GarchOrder& order, double cap) {
  ParameterSpace space;
  space.add_intercept("omega");
  for (Index i = 1; i <= order.shocks; ++i) space.add_non_negative(subscripted("alpha", i), 1.0);
  for (Index i = 1; order.asymmetric && i <= order.shocks; ++i) {
    space.add_leverage(subscripted("gamma", i), i);
  }
  for (Index j = 1; j <= order.variances - order.integrated; ++j) {
    space.add_non_negative(subscripted("beta", j), 1.0);
  }
  space.require_stationarity(order.integrated ? 1.0 : cap);
  if (order.integrated) {  // the last beta is what the others leave of one
    const std::string name = subscripted("beta", order.variances);
    space.constraints.back().label = name + " >= 0";
    space.implied = space.add({.name = name, .persistence_weight = 1.0});
  }
  return space;
}

class Garch : public EquationModel<GarchEquation, GarchOrder> {
 public:
  Garch(const Specification& specification, const GarchOrder& order)
      : EquationModel(specification, garch_space(order, specification.max_persistence), order),
        order_(order) {}

  std::unique_ptr<Process> process() const override {
    if (!is_first_order()) return EquationModel::process();
    using Equation = FirstOrderGarch<Lanes>;
    return std::make_unique<EquationProcess<Equation>>(*this, Equation{order_.asymmetric});
  }

  std::unique_ptr<Likelihood> likelihood() const override {
    if (!is_first_order()) return EquationModel::likelihood();
    return general_likelihood(*this, trace_step(*this, FirstOrderGarch<Symbol>{order_.asymmetric}));
  }

  std::unique_ptr<Likelihood> fastest_likelihood() const override {
    const bool has_kernel = is_first_order() && specification().is_plain();
    return has_kernel ? fused_garch(specification(), order_.asymmetric) : likelihood();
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

  /// Without shock terms beta is not identified: the candidate becomes the constant variance.
  std::optional<Start> replacement(const Point& internal) const override {
    const auto shocks = Series(internal).subspan(mean_size() + 1, shock_terms());
    const auto is_zero = [](double value) { return std::abs(value) < 1e-12; };
    if (order_.variances == 0 || !std::ranges::all_of(shocks, is_zero)) return std::nullopt;
    return constant_variance_unless(internal, {});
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

std::unique_ptr<Model> make_garch(const Specification& specification, const Options& options) {
  const GarchOrder order{options.count("p"), options.count("q"), options.flag("asymmetric"),
                         options.flag("integrated")};
  if (options.flag("linear")) return std::make_unique<LinearArch>(specification, order);
  return garch(specification, order);
}

}  // namespace volcast
