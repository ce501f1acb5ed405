// Realized GARCH (Hansen, Huang and Shek 2012), with the measure x as its one channel:
//   log h_t = omega + sum_i gamma_i log x_{t-i} + sum_j beta_j log h_{t-j}
//   log x_t = xi + phi log h_t + tau_1 e_t + tau_2 (e_t^2 - 1) + u_t,  u normal with variance var_u
// The first max(p, q) days have the pre-sample variance. A measure of zero counts as missing.
// Options: p lags of x and q of h.
#include <numeric>

#include "volcast/volatility/model/equation_model.hpp"
#include "volcast/volatility/model/log_variance.hpp"

namespace volcast {
namespace {

template <class Number>
struct RealizedEquation : LogForecast<Number> {
  Index p, q, order = std::max(p, q);
  std::vector<Number> gamma = std::vector<Number>(order), beta = gamma;
  std::vector<Number> ahead = std::vector<Number>(order + 1);  // what is known of the next log h's
  std::vector<Lanes> responses;                                // of those to an unknown log x
  Number omega, xi, phi, tau_1, tau_2, var_u, centre, waiting, level, root, x;
  Number noise, noise_variance;

  RealizedEquation(Index measures, Index variances) : p(measures), q(variances) {}

  void start(Params<Number> own, const Number& presample) {
    const Number zero = Number::Zero();
    omega = own[0];
    for (Index i = 0; i < order; ++i) {
      gamma[i] = i < p ? own[1 + i] : zero;
      beta[i] = i < q ? own[1 + p + i] : zero;
    }
    own = own.subspan(1 + p + q);
    std::tie(xi, phi, tau_1, tau_2, var_u) = std::tie(own[0], own[1], own[2], own[3], own[4]);
    std::ranges::fill(ahead, zero);
    centre = logarithm(presample);
    waiting = zero + static_cast<double>(order);
    noise = zero;
    noise_variance = Number::Ones();
  }

  Number variance() {
    level = if_less(Number::Zero(), waiting, centre, within_range(ahead[0], centre));
    root = exponential_in_range(-0.5 * level);
    return this->convexity / root.square();
  }

  Number news(const Number& e) const { return tau_1 * e + tau_2 * (e.square() - 1.0); }

  void take(const Number& log_x) {
    waiting = (waiting - 1.0).max(0.0);
    for (Index i = 0; i < order; ++i)
      ahead[i] = (i == 0 ? ahead[1] + omega : ahead[i + 1]) + gamma[i] * log_x + beta[i] * level;
  }

  void measure(Params<Number> channels) { x = channels[0]; }

  void observe(const Number& z) {
    const Number zero = Number::Zero();
    const Number seen = if_less(zero, x, Number::Ones(), zero);
    const Number log_x = logarithm(if_less(zero, x, x.max(1e-300), Number::Ones()));
    const Number usual = xi + phi * level;
    noise = log_x - seen * (usual + news(z * root));
    noise_variance = if_less(zero, x, var_u, zero + kNoNoise);
    take(log_x + (1.0 - seen) * usual);
  }

  void imagine(const Lanes& e, const Lanes& uniform) {
    take(xi + phi * level + news(e) + var_u.sqrt() * normal_quantile(uniform));
  }

  void shift(const Number& amount) { ahead[0] += amount; }

  void state(auto visit) {
    for (Index i = 0; i < order; ++i) visit(ahead[i]);
    visit(centre, waiting, noise, noise_variance);
  }

  void expect(ErrorLaw& errors) {
    if (responses.empty()) (responses = gamma).push_back(Lanes::Zero());
    const Lanes now = if_less(Lanes::Ones(), waiting, Lanes::Zero(), responses[0]);
    this->allow_for(errors, ErrorLaw::kLargestShock,
                    [&](double e) { return now * news(broadcast(e)); });
    this->convexity *= exponential(0.5 * var_u * now.square());
    for (Index i = 0; i < order; ++i)
      responses[i] = responses[i + 1] + (beta[i] + phi * gamma[i]) * now;
    take(xi + phi * level);
  }

  void stop_forecasting() {
    responses.clear();
    LogForecast<Number>::stop_forecasting();
  }

  std::optional<Outlook> outlook(Index steps) const {
    if (order > 1 || waiting[0] > 0.0) return std::nullopt;
    const double g = gamma[0][0];
    const double decay = beta[0][0] + phi[0] * g;
    Outlook outlook{.levels = {{decay, g * tau_2[0], g * tau_1[0], g * std::sqrt(var_u[0])}}};
    for (double log_h = ahead[0][0]; steps-- > 0; log_h = omega[0] + g * xi[0] + decay * log_h)
      outlook.known.push_back(std::exp(log_h));
    return outlook;
  }
};

class RealizedGarch final : public EquationModel<RealizedEquation, Index, Index> {
 public:
  RealizedGarch(const Specification& specification, Index p, Index q)
      : EquationModel(specification, own_space(p, q), p, q), p_(p), q_(q) {}

  bool has_noise() const override { return true; }

  double memory(Series internal, Index /*days*/) const override {
    return q_ == 1 ? steps_to_forget(internal[xi() - 1]) + p_ : kInfinity;
  }

  double persistence(Series params) const override {
    return sum(params, mean_size() + 1 + p_, q_) +
           params[xi() + 1] * sum(params, mean_size() + 1, p_);
  }

  double decay_rate(Series params) const override {
    Point weights(std::max(p_, q_));
    for (Index i = 0; i < p_; ++i) weights[i] += params[xi() + 1] * params[mean_size() + 1 + i];
    for (Index j = 0; j < q_; ++j) weights[j] += params[mean_size() + 1 + p_ + j];
    return growth_rate(weights);
  }

  double long_run_variance(Series params) const override {
    const double drift = params[mean_size()] + params[xi()] * sum(params, mean_size() + 1, p_);
    const double reversion = 1.0 - persistence(params);
    return reversion > 0.0 ? limit_of_forecasts(*this, params, std::exp(drift / reversion)) : kNaN;
  }

 private:
  Index xi() const { return mean_size() + 1 + p_ + q_; }

  static double sum(Series x, Index first, Index count) {
    return std::accumulate(&x[first], &x[first] + count, 0.0);
  }

  double own_offset(Index i, Series x, const Scaling& scaling) const override {
    const double of_h = 2.0 * std::log(scaling.scale);
    const double of_x = scaling.regressors.empty() ? 0.0 : std::log(scaling.regressors.back());
    if (i == xi()) return of_x - x[xi() + 1] * of_h;
    return (1.0 - sum(x, i + 1 + p_, q_)) * of_h - sum(x, i + 1, p_) * of_x;
  }

  static ParameterSpace own_space(Index p, Index q) {
    ParameterSpace space;
    space.add({"omega", Parameter::Unit::own_offset});
    for (Index i = 1; i <= p; ++i) space.add({.name = subscripted("gamma", i)});
    for (Index j = 1; j <= q; ++j) space.add_non_negative(subscripted("beta", j), 1.0);
    if (q > 0) space.require_stationarity(kNaN, "sum of beta");
    space.add({"xi", Parameter::Unit::own_offset});
    for (const char* name : {"phi", "tau[1]", "tau[2]"}) space.add({.name = name});
    space.add_intercept("var_u", Parameter::Unit::none);
    return space;
  }

  std::vector<Point> variance_starts() const override {
    std::vector<Point> points;
    for (const auto& [gamma, beta] : {std::pair{0.35, 0.6}, {0.1, 0.885}}) {
      Point& point = points.emplace_back(1 + p_ + q_, 0.0);
      point[0] = 0.3 * gamma;
      point[1] = gamma;
      if (q_ > 0) point[1 + p_] = beta;
      point.insert(point.end(), {-0.3, 1.0, -0.05, 0.1, 0.5});
    }
    return points;
  }

  Index p_, q_;
};

}  // namespace

std::unique_ptr<Model> make_realized_garch(const Specification& specification,
                                           const Options& options) {
  if (specification.regressors.channels.size() != 1)
    throw std::invalid_argument("Realized GARCH needs one channel, the measure");
  return std::make_unique<RealizedGarch>(specification, options.count("p"), options.count("q"));
}

}  // namespace volcast
