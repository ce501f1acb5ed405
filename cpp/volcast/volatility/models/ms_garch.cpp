// MS-GARCH (Haas, Mittnik and Paolella 2004): a GARCH(1,1) or GJR(1,1) recursion for each regime,
// all driven by the same returns, and a hidden Markov chain that says whose variance applies.
//
// As in the R package MSGARCH, each recursion starts at its long-run variance and the chain at its
// stationary distribution, and the first observation only starts the recursions.
// Options: regimes, two or three; asymmetric.
#include <numeric>

#include "volcast/volatility/likelihood/fused/kernels.hpp"
#include "volcast/volatility/likelihood/hamilton_filter.hpp"
#include "volcast/volatility/model/markov_chain.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/process/regime_process.hpp"

namespace volcast {
namespace {

ParameterSpace regime_parameters(const RegimeParameters& chain, double cap) {
  constexpr double kSmallestProbability = 1e-6;
  ParameterSpace space;
  for (Index k = 1; k <= chain.regimes; ++k) {
    const Index omega = space.add_intercept(subscripted("omega", k));
    const Index alpha = space.add_non_negative(subscripted("alpha", k), 1.0);
    if (chain.asymmetric) space.add_leverage(subscripted("gamma", k), alpha);
    space.add_non_negative(subscripted("beta", k), 1.0);
    space.require_stationarity(cap, "persistence of regime " + std::to_string(k), omega);
  }
  for (Index from = 1; from <= chain.regimes; ++from) {
    const auto name = [&](Index to) {
      return "p[" + std::to_string(from) + "," + std::to_string(to) + "]";
    };
    Constraint rest{name(chain.regimes) + " > 0", {}, -1.0, kSmallestProbability};
    for (Index to = 1; to < chain.regimes; ++to) {
      const Index index = space.add({.name = name(to)});
      space.constraints.push_back({name(to) + " > 0", {{index, 1.0}}, 0.0, kSmallestProbability});
      rest.terms.push_back({index, -1.0});
    }
    space.constraints.push_back(rest);
  }
  return space;
}

struct RegimeStart {
  double level, alpha, beta;
  double stay = 0.0;  ///< the probability
};
using CalmAndWild = std::array<RegimeStart, 2>;

/// Under normal errors a fleeting regime often stands in for fat tails. These were picked one by
/// one from 140 starts, each to reach the highest maximum on most of the 213 stock, index and
/// currency series that those before it had missed.
constexpr std::array<CalmAndWild, 12> kNormalStarts{{
    {{{0.3, 0.04, 0.95, 0.8}, {2.0, 0.04, 0.95, 0.05}}},
    {{{0.5, 0.2, 0.1, 0.6}, {4.0, 0.05, 0.9, 0.1}}},
    {{{0.15, 0.003, 0.995, 0.95}, {1.2, 0.003, 0.995, 0.05}}},
    {{{0.7, 0.02, 0.97, 0.95}, {1.2, 0.4, 0.59, 0.05}}},
    {{{0.5, 0.02, 0.5, 0.9}, {10.0, 0.01, 0.985, 0.97}}},
    {{{0.5, 0.05, 0.9, 0.99}, {1.2, 0.7, 0.1, 0.3}}},
    {{{0.3, 0.003, 0.995, 0.999}, {10.0, 0.7, 0.1, 0.998}}},
    {{{0.5, 0.2, 0.1, 0.3}, {2.0, 0.003, 0.995, 0.3}}},
    {{{0.7, 0.04, 0.95, 0.3}, {10.0, 0.4, 0.59, 0.85}}},
    {{{0.7, 0.2, 0.1, 0.999}, {1.2, 0.02, 0.5, 0.998}}},
    {{{0.5, 0.1, 0.7, 0.8}, {10.0, 0.05, 0.9, 0.05}}},
    {{{0.5, 0.12, 0.5, 0.55}, {1.8, 0.05, 0.93, 0.45}}},
}};

/// Otherwise, chains from nearly permanent to memoryless are crossed with contrasts in level and in
/// dynamics.
constexpr std::array<std::array<double, 2>, 4> kStays{
    {{0.997, 0.997}, {0.98, 0.95}, {0.92, 0.45}, {0.55, 0.45}}};
constexpr std::array<CalmAndWild, 6> kContrasts{{
    {{{0.5, 0.04, 0.93}, {2.0, 0.10, 0.85}}},
    {{{0.4, 0.03, 0.95}, {3.0, 0.30, 0.45}}},
    {{{0.5, 0.12, 0.50}, {1.8, 0.05, 0.93}}},
    {{{0.4, 0.05, 0.20}, {2.0, 0.10, 0.20}}},
    {{{0.7, 0.01, 0.985}, {1.3, 0.15, 0.75}}},
    {{{0.3, 0.08, 0.80}, {2.5, 0.02, 0.975}}},
}};

class MsGarch final : public Model {
 public:
  MsGarch(const Specification& specification, const RegimeParameters& chain)
      : Model(specification, regime_parameters(chain, specification.max_persistence)),
        chain_(chain) {
    chain_.first = mean_size();
  }

  Index regimes() const override { return chain_.regimes; }
  Index skipped_observations() const override { return 1; }
  std::unique_ptr<Process> process() const override { return regime_process(*this, chain_); }
  std::unique_ptr<Likelihood> likelihood() const override { return hamilton_filter(*this, chain_); }
  double persistence(Series params) const override { return long_run(params).first; }
  double long_run_variance(Series params) const override { return long_run(params).second; }

  std::unique_ptr<Likelihood> fastest_likelihood() const override {
    const bool has_kernel = specification().is_bare() && regimes() == 2 && !chain_.asymmetric;
    return has_kernel ? fused_ms_garch() : likelihood();
  }

  double calmest_regime(Series params) const override {
    double lowest = kInfinity;
    for (Index k = 0; k < regimes(); ++k) lowest = std::min(lowest, level(params, k));
    return lowest;
  }

  /// By the variance that a regime is left with after four zero returns.
  bool has_empty_regime(Series internal) const override {
    for (Index k = 0; k < regimes(); ++k) {
      const double beta = internal[chain_.beta(k)];
      const double inflow = internal[chain_.omega(k)] + shock(internal, k) * std::pow(beta, 4);
      if (inflow < 1e-4 * (1.0 - beta)) return true;
    }
    return false;
  }

  /// Orders the regimes by long-run variance, unless a fixed value tells them apart.
  void relabel(Point& point) const override {
    if (!has_free_variance()) return;
    const Point old = point;
    const auto at = [&](Index i) { return old[i]; };
    std::vector<Index> order(regimes());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index k) { return level(old, k); });
    for (Index k = 0; k < regimes(); ++k) {
      std::copy_n(&old[chain_.omega(order[k])], chain_.per_regime(), &point[chain_.omega(k)]);
      for (Index j = 0; j + 1 < regimes(); ++j) {
        point[chain_.transition(k, j)] = chain_.probability<double>(order[k], order[j], at);
      }
    }
  }

 protected:
  std::vector<Point> variance_starts() const override {
    std::vector<Point> points;
    if (regimes() == 2 && !chain_.asymmetric && specification().shape_size() == 0) {
      for (const auto& [calm, wild] : kNormalStarts) points.push_back(start_at({calm, wild}));
      return points;
    }
    for (const auto& stay : kStays) {
      for (auto [calm, wild] : kContrasts) {
        calm.stay = stay[0];
        wild.stay = stay[1];
        const RegimeStart middle{1.0, 0.07, 0.9, stay[0]};
        points.push_back(regimes() == 3 ? start_at({calm, middle, wild}) : start_at({calm, wild}));
      }
    }
    return points;
  }

 private:
  Point start_at(const std::vector<RegimeStart>& chosen) const {
    Point point;
    for (const auto& [level, alpha, beta, stay] : chosen) {
      point.insert(point.end(), {level * (1.0 - alpha - beta), alpha});
      if (chain_.asymmetric) point.push_back(0.0);
      point.push_back(beta);
    }
    for (Index from = 0; from < regimes(); ++from) {
      const double leave = (1.0 - chosen[from].stay) / static_cast<double>(regimes() - 1);
      for (Index to = 0; to + 1 < regimes(); ++to)
        point.push_back(to == from ? chosen[from].stay : leave);
    }
    return point;
  }

  double shock(Series params, Index k, double falls = 0.5) const {
    const Index alpha = chain_.omega(k) + 1;
    return params[alpha] + (chain_.asymmetric ? falls * params[alpha + 1] : 0.0);
  }

  double level(Series params, Index k) const {
    return params[chain_.omega(k)] / (1.0 - shock(params, k) - params[chain_.beta(k)]);
  }

  /// The spectral radius and the limit of the forecast recursion m <- c + A m, by repeated
  /// squaring.
  std::pair<double, double> long_run(Series params) const {
    constexpr Index kSize = kMostRegimes * kMostRegimes;
    using Matrix = Eigen::Matrix<double, kSize, kSize>;
    using Vector = Eigen::Matrix<double, kSize, 1>;
    const auto at = [&](Index i) { return params[i]; };
    const auto stationary = stationary_distribution<double>(chain_, at);
    const Index count = regimes();
    Matrix power = Matrix::Zero();
    Vector limit = Vector::Zero();
    for (Index k = 0; k < count; ++k) {
      for (Index to = 0; to < count; ++to) {
        limit(k * count + to) = params[chain_.omega(k)] * stationary[to];
        for (Index j = 0; j < count; ++j) {
          const auto p = chain_.probability<double>(j, to, at);
          power(k * count + to, j * count + j) +=
              p * shock(params, k, fall_share(specification(), params));
          power(k * count + to, k * count + j) += p * params[chain_.beta(k)];
        }
      }
    }
    double log_radius = 0.0;  // A^n = exp(n log_radius) power
    for (int squarings = 0; squarings < 60; ++squarings) {
      const double n = std::ldexp(1.0, squarings);
      limit += std::exp(n * log_radius) * Vector(power.lazyProduct(limit));
      const double largest = std::max(power.maxCoeff(), 1e-300);
      log_radius += std::log(largest) / n;
      const Matrix scaled = power / largest;
      power = scaled.lazyProduct(scaled);
    }
    double variance = 0.0;
    for (Index k = 0; k < count; ++k) variance += limit(k * count + k);
    return {std::exp(log_radius), variance};
  }

  RegimeParameters chain_;
};

}  // namespace

std::unique_ptr<Model> make_ms_garch(const Specification& specification, const Options& options) {
  const RegimeParameters chain{options.count("regimes"), options.flag("asymmetric")};
  return std::make_unique<MsGarch>(specification, chain);
}

}  // namespace volcast
