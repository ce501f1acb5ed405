// FIGARCH(1,d,1) (Baillie, Bollerslev and Mikkelsen 1996), as ARCH weights cut off at lag M:
//   h_t = omega / (1 - beta) + sum_{i <= M} lambda_i z_{t-i}^2
//   lambda_1 = phi - beta + d,  lambda_i = beta lambda_{i-1} + delta_i - phi delta_{i-1}
//   delta_1 = d,                delta_i = delta_{i-1} (i - 1 - d) / i
// With u_t = sum_{i <= M} delta_i z_{t-i}^2 this is the short recursion
//   h_t = omega + beta h_{t-1} + u_t - phi u_{t-1} + (phi - beta) z_{t-1}^2
//         + (phi delta_M - beta lambda_M) z_{t-1-M}^2
#include "volcast/numeric/fractional_sum.hpp"
#include "volcast/numeric/lags.hpp"
#include "volcast/volatility/jet_model.hpp"
#include "volcast/volatility/models.hpp"

namespace volcast {
namespace {

enum FigarchParameter : std::uint8_t { kFigarchOmega, kPhi, kFraction, kFigarchBeta };

template <class Number>
struct ArchWeights {
  Number total;     // the sum of lambda
  Number farthest;  // the weight of z_{t-1-M}^2 in the short recursion

  ArchWeights(Variables params, Index truncation) {
    const Variable &phi = params[kPhi], &d = params[kFraction], &beta = params[kFigarchBeta];
    Number delta, carry, lambda, scratch;  // carry = beta lambda_{i-1} - phi delta_{i-1}
    assign(total, Lanes::Zero());
    assign(delta, broadcast(-1.0));
    assign(lambda, broadcast(-1.0));
    for (Index i = 1;; ++i) {
      assign(scratch, Lanes::Zero());
      add_product(scratch, phi, delta);
      assign(carry, Lanes::Zero());
      add_product(carry, beta, lambda);
      add_scaled(carry, broadcast(-1.0), scratch);
      if (i > truncation) break;

      const double inverse = 1.0 / static_cast<double>(i);
      assign(scratch, Lanes::Zero());
      add_product(scratch, d, delta);
      assign(lambda, delta);
      assign(delta, Lanes::Zero());
      add_scaled(delta, broadcast(1.0 - inverse), lambda);
      add_scaled(delta, broadcast(-inverse), scratch);
      assign(lambda, carry);
      add_scaled(lambda, Lanes::Ones(), delta);
      add_scaled(total, Lanes::Ones(), lambda);
    }
    assign(farthest, Lanes::Zero());
    add_scaled(farthest, broadcast(-1.0), carry);
  }
};

template <class Number>
class FigarchRecursion {
 public:
  explicit FigarchRecursion(Index truncation)
      : truncation_(truncation), squares_(truncation + 1), fractional_(truncation) {}

  void start(Variables params, const Number& presample) {
    params_ = params;
    const ArchWeights<Number> weights(params, truncation_);
    farthest_ = weights.farthest;
    squares_.fill(presample);
    fractional_.start(params[kFraction], presample, params[kFigarchOmega].index);
    fractional_.step(presample, presample, presample, sums_.push());

    Number rest, gain;
    assign(rest, Lanes::Ones());
    add_scaled(rest, broadcast(-1.0), params[kFigarchBeta]);
    assign_reciprocal(gain, rest);
    Number& h = variances_.push();
    assign(h, Lanes::Zero());
    add_product(h, params[kFigarchOmega], gain);
    add_product(h, weights.total, presample);
  }

  const Number& variance() const { return variances_[0]; }

  void observe(const Number& z) {
    assign_square(squares_.push(), z);
    update_variance();
  }

  void expect(ErrorLaw& /*errors*/) {
    squares_.push() = variance();
    update_variance();
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(variances_[0]);
    visit(sums_[0]);
    squares_.for_each(visit);
    fractional_.for_each_state(visit);
  }

 private:
  [[gnu::flatten, gnu::noinline]] void update_variance() {
    fractional_.step(squares_[0], squares_[1], squares_[truncation_], sums_.push());
    Number& h = variances_.push();
    assign(h, sums_[0]);
    add_scaled(h, Lanes::Ones(), params_[kFigarchOmega]);
    add_times_difference(h, params_[kPhi], squares_[0], sums_[1]);
    add_times_difference(h, params_[kFigarchBeta], variances_[1], squares_[0]);
    add_product(h, squares_[truncation_], farthest_);
  }

  void add_times_difference(Number& out, const Variable& factor, const Number& a, const Number& b) {
    assign(difference_, a);
    add_scaled(difference_, broadcast(-1.0), b);
    add_product(out, factor, difference_);
  }

  Number farthest_, difference_;
  Index truncation_;
  Variables params_;
  Lags<Number> squares_, sums_{2}, variances_{2};
  FractionalSum fractional_;
};

Layout figarch_layout() {
  Layout layout;
  layout.add_intercept("omega");
  for (const char* name : {"phi", "d", "beta"}) layout.add_non_negative(name, 0.0);
  // Together these keep every lambda non-negative.
  layout.constraints.push_back({"phi <= (1 - d) / 2", {{kPhi, -2.0}, {kFraction, -1.0}}, -1.0});
  layout.constraints.push_back(
      {"beta <= d + phi", {{kPhi, 1.0}, {kFraction, 1.0}, {kFigarchBeta, -1.0}}});
  layout.constraints.push_back({"beta < 1", {{kFigarchBeta, -1.0}}, -1.0, 1e-6});
  return layout;
}

class Figarch final : public JetModel<FigarchRecursion, Index> {
 public:
  Figarch(const Specification& specification, Index truncation)
      : JetModel(specification, figarch_layout(), truncation) {}

  double memory(Series /*internal*/, Index /*days*/) const override {
    return static_cast<double>(settings());
  }

  double persistence(Series params) const override {
    return total_weight(params.subspan(mean_size()));
  }

  double decay_rate(Series params) const override {
    const Series own = params.subspan(mean_size());
    double delta = own[kFraction];
    Point lambda{own[kPhi] - own[kFigarchBeta] + delta};
    for (Index i = 2; i <= settings(); ++i) {
      const double previous = std::exchange(delta, delta * (i - 1 - own[kFraction]) / i);
      lambda.push_back(own[kFigarchBeta] * lambda.back() + delta - own[kPhi] * previous);
    }
    for (double& weight : lambda) weight = std::max(weight, 0.0);  // rounding
    return dominant_root(lambda);
  }

  double long_run_variance(Series params) const override {
    return Model::long_run_variance(params) / (1.0 - params[mean_size() + kFigarchBeta]);
  }

  /// With d = 0 and phi = beta every lambda is zero, whatever beta is.
  std::optional<Start> replacement(const Point& internal) const override {
    if (!has_free_variance()) return std::nullopt;
    const double* own = &internal[mean_size()];
    if (own[kFraction] + std::abs(own[kPhi] - own[kFigarchBeta]) > 1e-12) return std::nullopt;
    return constant_variance_start(internal, 4);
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
  double total_weight(Series own) const {
    std::vector<Variable> variables;
    spread(variables, 1, [&](Index /*lane*/) { return own; });
    return ArchWeights<Lanes>(variables, settings()).total[0];
  }
};

}  // namespace

std::unique_ptr<Model> figarch(const Specification& specification, Index truncation) {
  return std::make_unique<Figarch>(specification, truncation);
}

}  // namespace volcast
