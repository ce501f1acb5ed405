// MF2-GARCH (Conrad and Engle 2025): the variance is g tau. A GJR process g moves about one, and
// the long-term level tau follows the recent forecast errors of g.
//   g_t = 1 - alpha - gamma / 2 - beta + (alpha + gamma [z_{t-1} < 0]) z_{t-1}^2 / tau_{t-1}
//         + beta g_{t-1}
//   tau_t = lambda_0 + lambda_1 V_{t-1} + lambda_2 tau_{t-1},  V = the mean of the last m z^2 / g
// Option: window, which is m.
#include "volcast/volatility/model/equation_model.hpp"

namespace volcast {
namespace {

template <class Number>
struct Mf2Equation {
  double weight;        // 1 / m
  Lags<Number> errors;  // z^2 / g
  Number omega, alpha, gamma, beta, lambda_0, lambda_1, lambda_2;
  Number g, tau, mean_error;

  // A forecast of g tau needs the covariance of g with tau, and so with each error and their mean.
  Lags<Lanes> with_errors;  // as they were when new
  Number with_tau{}, with_mean{};
  std::optional<std::array<Lanes, 3>> growth;  // E c, (E c)^m and E c e^2, for g' = omega + c g

  explicit Mf2Equation(Index m) : weight(1.0 / m), errors(m), with_errors(m) {}

  void start(Params<Number> own, const Number& presample) {
    std::tie(alpha, gamma, beta) = std::tie(own[0], own[1], own[2]);
    std::tie(lambda_0, lambda_1, lambda_2) = std::tie(own[3], own[4], own[5]);
    omega = 1.0 - alpha - 0.5 * gamma - beta;
    g = Number::Ones();
    errors.fill(mean_error = presample);
    tau = lambda_0 + (lambda_1 + lambda_2) * presample;
  }

  Number variance() const { return g * tau + with_tau; }
  Number response(const Number& z) const {
    return if_less(z, Number::Zero(), alpha + gamma, alpha);
  }

  void observe(const Number& z) {
    const Number error = z.square() / g;
    g = omega + beta * g + response(z) * z.square() / tau;
    take(error);
  }

  void take(const Number& error) {
    mean_error += weight * (error - std::exchange(errors.push(), error));
    tau = lambda_0 + lambda_2 * tau + lambda_1 * mean_error;
  }

  void shift(const Number& amount) { tau += amount; }
  void state(auto visit) { visit(g, tau, mean_error, errors); }

  [[gnu::noinline]] void expect(ErrorLaw& law) {
    if (!growth) {
      const Lanes mean = alpha + law.fall_share() * gamma + beta;
      const Lanes fourth = law.expectation([&](double e) {
        return response(broadcast(e)) * std::pow(std::min(std::abs(e), ErrorLaw::kLargestShock), 4);
      });
      growth = {mean, raised(mean.max(1e-300), broadcast(1.0 / weight)), beta + fourth};
      with_errors.fill(Lanes::Zero());
    }
    const auto [mean, over_window, with_square] = *growth;
    const Lanes fresh = with_square * variance() - mean * g * tau;
    const Lanes dropped = over_window * std::exchange(with_errors.push(), fresh);
    with_mean = mean * with_mean + weight * (fresh - dropped);
    with_tau = lambda_1 * with_mean + lambda_2 * mean * with_tau;
    g = omega + mean * g;
    take(Lanes(tau));
  }

  void stop_forecasting() {
    growth.reset();
    with_tau = with_mean = Lanes::Zero();
  }
};

class Mf2Garch final : public EquationModel<Mf2Equation, Index> {
 public:
  Mf2Garch(const Specification& specification, Index window)
      : EquationModel(specification, own_space(specification.max_persistence), window),
        window_(window) {}

  Index fewest_observations() const override {
    return std::max(Model::fewest_observations(), window_);
  }

  /// A higher tau lowers g by the share of g that shocks make, and so raises V.
  double memory(Series internal, Index /*days*/) const override {
    const Series own = internal.subspan(mean_size());
    const double share = (own[kAlpha] + 0.5 * own[kGamma]) / (1.0 - own[kBeta]);
    return steps_to_forget(std::max(root_of_tau(own, share), own[kBeta])) + window_;
  }

  double decay_rate(Series params) const override {
    const Series own = params.subspan(mean_size());
    const double shocks = own[kAlpha] + fall_share(specification(), params) * own[kGamma];
    return std::max(root_of_tau(own, 1.0), shocks + own[kBeta]);
  }

  double long_run_variance(Series params) const override {
    return limit_of_forecasts(*this, params, Model::long_run_variance(params));
  }

  bool has_ridges() const override { return true; }

  /// Without shock terms nothing else is identified.
  std::optional<Start> replacement(const Point& internal) const override {
    return constant_variance_unless(internal, {kAlpha, kGamma, kLambda1});
  }

 private:
  enum Own : std::uint8_t { kAlpha, kGamma, kBeta, kLambda0, kLambda1, kLambda2 };

  static ParameterSpace own_space(double cap) {
    ParameterSpace space;
    space.add_leverage("gamma", space.add_non_negative("alpha", 1.0));
    space.add_non_negative("beta", 1.0);
    space.require_stationarity(kNaN, "alpha + gamma / 2 + beta");
    for (Parameter& parameter : space.parameters) parameter.persistence_weight = 0.0;
    space.intercept = space.add_intercept("lambda_0");
    space.add_non_negative("lambda_1", 1.0);
    space.add_non_negative("lambda_2", 1.0);
    space.require_stationarity(cap);
    return space;
  }

  std::vector<Point> variance_starts() const override {
    return {{0.03, 0.08, 0.86, 0.005, 0.03, 0.965}, {0.02, 0.04, 0.945, 0.02, 0.1, 0.88},
            {0.06, 0.08, 0.7, 0.002, 0.008, 0.99},  {0.12, 0.02, 0.05, 0.05, 0.3, 0.65},
            {0.03, 0.08, 0.86, 0.15, 0.75, 0.1},    {0.02, 0.04, 0.945, 0.002, 0.008, 0.99}};
  }

  /// When V moves with tau by this elasticity.
  double root_of_tau(Series own, double elasticity) const {
    Point weights(window_, elasticity * own[kLambda1] / static_cast<double>(window_));
    weights[0] += own[kLambda2];
    return dominant_root(weights);
  }

  Index window_;
};

}  // namespace

std::unique_ptr<Model> make_mf2_garch(const Specification& specification, const Options& options) {
  return std::make_unique<Mf2Garch>(specification, options.count("window"));
}

}  // namespace volcast
