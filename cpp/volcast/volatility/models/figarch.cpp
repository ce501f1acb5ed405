// FIGARCH(1,d,1) (Baillie, Bollerslev and Mikkelsen 1996), as ARCH weights cut off at lag M:
//   h_t = omega / (1 - beta) + sum_{i <= M} lambda_i z_{t-i}^2
//   lambda_1 = phi - beta + d,  lambda_i = beta lambda_{i-1} + delta_i - phi delta_{i-1}
//   delta_1 = d,                delta_i = delta_{i-1} (i - 1 - d) / i
// With u_t = sum_{i <= M} delta_i z_{t-i}^2 this is the short recursion
//   h_t = omega + beta h_{t-1} + u_t - phi u_{t-1} + (phi - beta) z_{t-1}^2
//         + (phi delta_M - beta lambda_M) z_{t-1-M}^2
// Option: truncation, which is M.
#include <numeric>

#include "volcast/volatility/likelihood/fused/kernels.hpp"
#include "volcast/volatility/model/equation_model.hpp"

namespace volcast {
namespace {

/// Calls `take(delta_i, lambda_i)` for i from 1 to M.
template <class Number>
void for_each_weight(const Number& phi, const Number& d, const Number& beta, Index truncation,
                     auto take) {
  Number delta = d;
  Number lambda = phi - beta + d;
  for (Index i = 1; i <= truncation; ++i) {
    take(delta, lambda);
    const Number next = 1.0 / static_cast<double>(i + 1) * (delta * (static_cast<double>(i) - d));
    lambda = beta * lambda + next - phi * delta;
    delta = next;
  }
}

template <class Number>
struct FigarchEquation {
  Lags<Number> squares;
  LongMemory<Number> long_memory;
  Number omega, phi, fraction, beta, farthest, u, h;

  explicit FigarchEquation(Index truncation) : squares(truncation + 1), long_memory(truncation) {}

  void start(Params<Number> own, const Number& presample) {
    const auto [deltas, lambdas, last] = long_memory.over_lags(
        own.subspan(1, 3), [lags = squares.size() - 1]<class T>(T its_phi, T d, T its_beta) {
          Triple<T> sums{};
          for_each_weight(its_phi, d, its_beta, lags, [&](const T& delta, const T& lambda) {
            sums = {sums[0] + delta, sums[1] + lambda, its_phi * delta - its_beta * lambda};
          });
          return sums;
        });
    std::tie(omega, phi, fraction, beta, farthest) = std::tie(own[0], own[1], own[2], own[3], last);
    squares.fill(presample);
    long_memory.start(own[2], presample);
    u = deltas * presample;
    h = omega / (1.0 - beta) + lambdas * presample;
  }

  const Number& variance() const { return h; }
  void observe(const Number& z) { take(z.square()); }
  void expect(ErrorLaw& /*errors*/) { take(h); }
  void state(auto visit) { visit(h, u, squares); }

  void take(const Number square) {
    squares.push() = square;
    const Number earlier = std::exchange(u, long_memory.sum(squares));
    h = omega + u + phi * (square - earlier) + beta * (h - square) +
        farthest * squares[squares.size() - 1];
  }

  /// What the observed squares add to each variance is the same on every path.
  Outlook outlook(Index steps) {
    Outlook outlook;
    for_each_weight(
        phi[0], fraction[0], beta[0], std::min(steps, squares.size() - 1),
        [&](double, double lambda) { outlook.weights.push_back(std::max(lambda, 0.0)); });
    for (Index t = 0; t < steps; ++t) {
      outlook.known.push_back(std::max(h[0], 0.0));
      take(Number::Zero());
    }
    return outlook;
  }
};

enum FigarchParameter : std::uint8_t { kFigarchOmega, kPhi, kFraction, kFigarchBeta };

ParameterSpace figarch_space() {
  ParameterSpace space;
  space.add_intercept("omega");
  for (const char* name : {"phi", "d", "beta"}) space.add_non_negative(name, 0.0);
  // Together these keep every lambda non-negative.
  space.constraints.push_back({"phi <= (1 - d) / 2", {{kPhi, -2.0}, {kFraction, -1.0}}, -1.0});
  space.constraints.push_back(
      {"beta <= d + phi", {{kPhi, 1.0}, {kFraction, 1.0}, {kFigarchBeta, -1.0}}});
  space.constraints.push_back({"beta < 1", {{kFigarchBeta, -1.0}}, -1.0, 1e-6});
  return space;
}

class Figarch final : public EquationModel<FigarchEquation, Index> {
 public:
  Figarch(const Specification& specification, Index truncation)
      : EquationModel(specification, figarch_space(), truncation), truncation_(truncation) {}

  double memory(Series /*internal*/, Index /*days*/) const override {
    return static_cast<double>(truncation_);
  }

  std::optional<Index> reach() const override { return truncation_ + 1; }

  std::unique_ptr<Likelihood> likelihood_of_prefixes(Series series) const override {
    return specification().is_bare() ? fused_figarch(series, truncation_) : nullptr;
  }

  double persistence(Series params) const override {
    return total_weight(params.subspan(mean_size()));
  }

  double decay_rate(Series params) const override {
    return dominant_root(weights(params.subspan(mean_size())));
  }

  double long_run_variance(Series params) const override {
    return Model::long_run_variance(params) / (1.0 - params[mean_size() + kFigarchBeta]);
  }

  /// With d = 0 and phi = beta every lambda is zero, whatever beta is.
  std::optional<Start> replacement(const Point& internal) const override {
    const double* own = &internal[mean_size()];
    if (own[kFraction] + std::abs(own[kPhi] - own[kFigarchBeta]) > 1e-12) return std::nullopt;
    return constant_variance_unless(internal, {});
  }

 protected:
  std::vector<Point> variance_starts() const override {
    std::vector<Point> points{{0, 0.2, 0.45, 0.55},  {0, 0.05, 0.25, 0.15}, {0, 0.02, 0.92, 0.88},
                              {0, 0.38, 0.2, 0.45},  {0, 0.1, 0.03, 0.02},  {0, 0.12, 0.7, 0.4},
                              {0, 0.45, 0.05, 0.05}, {0, 0.0, 0.99, 0.975}};
    for (Point& point : points) {
      point[kFigarchOmega] =
          std::max(1.0 - total_weight(point), 0.02) * (1.0 - point[kFigarchBeta]);
    }
    return points;
  }

 private:
  Point weights(Series own) const {
    Point lambdas;
    for_each_weight(own[kPhi], own[kFraction], own[kFigarchBeta], truncation_,
                    [&](double /*delta*/, double lambda) {
                      lambdas.push_back(std::max(lambda, 0.0));  // rounding
                    });
    return lambdas;
  }

  double total_weight(Series own) const {
    const Point lambdas = weights(own);
    return std::accumulate(lambdas.begin(), lambdas.end(), 0.0);
  }

  Index truncation_;
};

}  // namespace

std::unique_ptr<Model> make_figarch(const Specification& specification, const Options& options) {
  return std::make_unique<Figarch>(specification, options.count("truncation"));
}

}  // namespace volcast
