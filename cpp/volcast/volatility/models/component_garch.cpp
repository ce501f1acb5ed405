// Component GARCH (Engle and Lee 1999): the variance h reverts to a trend q, which moves slowly.
//   q_t = omega + rho q_{t-1} + phi (z_{t-1}^2 - h_{t-1})
//   h_t = q_t + alpha (z_{t-1}^2 - q_{t-1}) + beta (h_{t-1} - q_{t-1})
#include "volcast/volatility/model/equation_model.hpp"

namespace volcast {
namespace {

template <class Number>
struct ComponentEquation {
  Number omega, alpha, beta, rho, phi;
  Number trend, excess;  // q and h - q

  void start(Params<Number> own, const Number& presample) {
    std::tie(omega, alpha, beta, rho, phi) = std::tie(own[0], own[1], own[2], own[3], own[4]);
    trend = omega + rho * presample;
    excess = Number::Zero();
  }

  Number variance() const { return trend + excess; }

  void observe(const Number& z) {
    const Number surprise = z.square() - variance();
    trend = omega + rho * trend + phi * surprise;
    excess = (alpha + beta) * excess + alpha * surprise;
  }

  void shift(const Number& amount) { trend += amount; }
  void state(auto visit) { visit(trend, excess); }
};

class ComponentGarch final : public EquationModel<ComponentEquation> {
 public:
  explicit ComponentGarch(const Specification& specification)
      : EquationModel(specification, own_space(specification.max_persistence)) {}

  double memory(Series internal, Index /*days*/) const override {
    const double* const x = &internal[mean_size()];
    return steps_to_forget(spectral_radius({x[kRho] - x[kPhi], -x[kPhi], -x[kAlpha], x[kBeta]}));
  }

  bool has_ridges() const override { return true; }

  /// Without shock terms nothing else is identified.
  std::optional<Start> replacement(const Point& internal) const override {
    std::optional<Start> constant = constant_variance_unless(internal, {kAlpha, kPhi});
    if (constant) constant->point[mean_size() + kRho] = 2.0 * kApart;
    return constant;
  }

 private:
  enum Own : std::uint8_t { kOmega, kAlpha, kBeta, kRho, kPhi };
  static constexpr double kApart = 1e-6;

  static ParameterSpace own_space(double cap) {
    ParameterSpace space;
    space.add_intercept("omega");
    space.add_non_negative("alpha", 0.0);
    space.add({.name = "beta"});
    space.add({.name = "rho", .persistence_weight = 1.0});
    space.add_non_negative("phi", 0.0);
    space.require_stationarity(cap);
    space.constraints.push_back(
        {"alpha + beta < rho", {{kAlpha, -1.0}, {kBeta, -1.0}, {kRho, 1.0}}, 0.0, kApart});
    // With this every past square raises the variance, which therefore stays positive.
    space.constraints.push_back({"phi <= beta", {{kBeta, 1.0}, {kPhi, -1.0}}});
    return space;
  }

  /// Rival maxima differ in how fast each component decays.
  std::vector<Point> variance_starts() const override {
    std::vector<Point> points{{0, 0.06, 0.87, 0.995, 0.02},
                              {0, 0.04, 0.93, 0.999, 0.006},
                              {0, 0.1, 0.11, 0.999, 0.006},
                              {0, 0.08, 0.35, 0.98, 0.05}};
    for (Point& point : points) point[kOmega] = 1.0 - point[kRho];
    return points;
  }
};

}  // namespace

std::unique_ptr<Model> make_component_garch(const Specification& specification,
                                            const Options& /*options*/) {
  return std::make_unique<ComponentGarch>(specification);
}

}  // namespace volcast
