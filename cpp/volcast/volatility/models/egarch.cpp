// EGARCH (Nelson 1991), with e = z / sqrt(h):
//   log h_t = omega + sum_i [alpha_i (|e_{t-i}| - sqrt(2 / pi)) + gamma_i e_{t-i}]
//             + sum_j beta_j log h_{t-j}
// Options: p lags of e and q of log h.
#include "volcast/volatility/likelihood/fused/kernels.hpp"
#include "volcast/volatility/model/equation_model.hpp"
#include "volcast/volatility/model/log_variance.hpp"

namespace volcast {
namespace {

template <class Number>
struct EgarchEquation : LogForecast<Number> {
  struct Lag {
    Number alpha, gamma, beta;
  };

  Index p, q;
  std::vector<Lag> lags;
  std::vector<Number> ahead;  // the next log h, then what is known so far of later ones
  std::vector<std::array<Lanes, 2>> responses;  // of those to an unknown shock's size and sign
  Number omega, centre, root;

  EgarchEquation(Index shocks, Index variances)
      : p(shocks), q(variances), lags(std::max(p, q)), ahead(lags.size() + 1) {}

  void start(Params<Number> own, const Number& presample) {
    omega = own[0];
    centre = logarithm(presample);
    const Number zero = Number::Zero();
    std::ranges::fill(ahead, zero);
    for (Index i = 0; i < std::ssize(lags); ++i) {
      lags[i] = {i < p ? own[1 + i] : zero, i < p ? own[1 + p + i] : zero,
                 i < q ? own[1 + 2 * p + i] : zero};
    }
    for (Index i = 0; i < std::ssize(lags); ++i) {
      ahead[0] = centre;
      take(zero, zero);
    }
  }

  Number variance() {
    ahead[0] = within_range(ahead[0], centre);
    root = exponential_in_range(-0.5 * ahead[0]);
    return this->convexity / root.square();
  }

  void take(const Number& size, const Number& e) {
    const Number level = ahead[0];
    for (Index i = 0; i < std::ssize(lags); ++i) {
      const auto& [alpha, gamma, beta] = lags[i];
      const Number known = i == 0 ? ahead[1] + omega : ahead[i + 1];
      ahead[i] = (known + beta * level + gamma * e) + alpha * size;
    }
  }

  void observe(const Number& z) { take(z.abs() * root - kMeanSize, z * root); }
  void imagine(const Number& e) { take(e.abs() - kMeanSize, e); }
  void shift(const Number& amount) { ahead[0] += amount; }

  void state(auto visit) {
    for (Index i = 0; i < std::ssize(lags); ++i) visit(ahead[i]);
    visit(centre);
  }

  void expect(ErrorLaw& errors) {
    if (responses.empty()) {
      for (const Lag& lag : lags) responses.push_back({lag.alpha, lag.gamma});
      responses.push_back({Lanes::Zero(), Lanes::Zero()});
    }
    const Lanes size = responses[0][0];
    const Lanes sign = responses[0][1];
    this->allow_for(errors, ErrorLaw::kLargestShock,
                    [&](double e) { return size * (std::abs(e) - kMeanSize) + sign * e; });
    for (Index i = 0; i < std::ssize(lags); ++i) {
      responses[i] = {responses[i + 1][0] + lags[i].beta * size,
                      responses[i + 1][1] + lags[i].beta * sign};
    }
    take(Lanes::Zero(), Lanes::Zero());
  }

  void stop_forecasting() {
    responses.clear();
    LogForecast<Number>::stop_forecasting();
  }
};

class Egarch final : public EquationModel<EgarchEquation, Index, Index> {
 public:
  Egarch(const Specification& specification, Index p, Index q)
      : EquationModel(specification, own_space(p, q, specification.max_persistence), p, q),
        p_(p),
        q_(q) {}

  bool has_kinks() const override { return true; }

  double decay_rate(Series params) const override {
    return dominant_root(params.subspan(mean_size() + 1 + 2 * p_, q_));
  }

  double long_run_variance(Series params) const override {
    return limit_of_forecasts(*this, params, std::exp(Model::long_run_variance(params)));
  }

  std::unique_ptr<Likelihood> fastest_likelihood() const override {
    const bool has_kernel = p_ == 1 && q_ == 1 && specification().is_plain();
    return has_kernel ? fused_egarch(specification()) : likelihood();
  }

 private:
  static ParameterSpace own_space(Index p, Index q, double cap) {
    ParameterSpace space;
    space.add({"omega", Parameter::Unit::log_variance});
    // If larger shocks lowered the variance, the filter would not forget its start.
    Constraint size_effect{p > 1 ? "sum of alpha >= 0" : "alpha[1] >= 0", {}};
    for (Index i = 1; i <= p; ++i)
      size_effect.terms.push_back({space.add({.name = subscripted("alpha", i)}), 1.0});
    space.constraints.push_back(size_effect);
    for (Index i = 1; i <= p; ++i) space.add({.name = subscripted("gamma", i)});
    for (Index j = 1; j <= q; ++j) space.add_non_negative(subscripted("beta", j), 1.0);
    if (q > 0) space.require_stationarity(cap);
    return space;
  }

  std::vector<Point> variance_starts() const override {
    constexpr std::array<std::array<double, 3>, 4> kStarts{
        {{0.13, -0.06, 0.975}, {0.04, -0.02, 0.995}, {0.25, -0.03, 0.8}, {0.2, 0.0, 0.1}}};
    std::vector<Point> points;
    for (Index lag = 0; lag < std::max<Index>(q_, 1); ++lag) {
      for (const auto& [alpha, gamma, beta] : kStarts) {
        Point& point = points.emplace_back(1 + 2 * p_ + q_, 0.0);
        point[1] = alpha;
        point[1 + p_] = gamma;
        if (q_ > 0) point[1 + 2 * p_ + lag] = beta;
      }
    }
    return points;
  }

  Index p_, q_;
};

}  // namespace

std::unique_ptr<Model> make_egarch(const Specification& specification, const Options& options) {
  return std::make_unique<Egarch>(specification, options.count("p"), options.count("q"));
}

}  // namespace volcast
