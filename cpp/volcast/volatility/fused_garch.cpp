#include "volcast/volatility/fused_garch.hpp"

#include <utility>

#include "volcast/volatility/single_regime.hpp"

namespace volcast {
namespace {

/// Calls `body(i)` for i in [0, Count) with no loop left, so that arrays can stay in registers.
template <Index Count, class Body>
void unrolled(Body body) {
  [&]<Index... I>(std::integer_sequence<Index, I...>) {
    (body(std::integral_constant<Index, I>()), ...);
  }(std::make_integer_sequence<Index, Count>());
}

/// h_t and its derivatives. The variance is linear in omega, alpha and gamma, so second
/// derivatives are zero unless they involve mu or beta.
template <bool HasMean, bool Asymmetric>
struct FusedVariance {
  static constexpr Index kOmega = HasMean ? 1 : 0;
  static constexpr Index kAlpha = kOmega + 1;
  static constexpr Index kGamma = kAlpha + 1;
  static constexpr Index kBeta = kAlpha + (Asymmetric ? 2 : 1);
  static constexpr Index kSize = kBeta + 1;

  Lanes omega, alpha, gamma, beta;
  Lanes h;
  std::array<Lanes, kSize> slope;
  std::array<Lanes, kSize> with_beta;  // d2h / dbeta d(i), halved for i = beta
  std::array<Lanes, kBeta> with_mu;    // d2h / dmu d(i)

  FusedVariance(Variables params, const Jet& presample)
      : omega(params[kOmega].value),
        alpha(params[kAlpha].value),
        gamma(Asymmetric ? params[kGamma].value : broadcast(0.0)),
        beta(params[kBeta].value) {
    const Lanes persistence = alpha + 0.5 * gamma + beta;
    slope.fill(Lanes::Zero());
    with_beta.fill(Lanes::Zero());
    with_mu.fill(Lanes::Zero());
    h = omega + persistence * presample.value;
    slope[kOmega] = Lanes::Ones();
    slope[kAlpha] = slope[kBeta] = presample.value;
    if constexpr (Asymmetric) slope[kGamma] = 0.5 * presample.value;
    if (HasMean && presample.extent > 0) {
      slope[0] = persistence * presample.first[0];
      with_mu[0] = persistence * presample.second[0];
      with_mu[kAlpha] = with_beta[0] = presample.first[0];
      if constexpr (Asymmetric) with_mu[kGamma] = 0.5 * presample.first[0];
    }
  }

  void observe(const Lanes& z) {
    unrolled<kSize>([&](auto i) { with_beta[i] = beta * with_beta[i] + slope[i]; });
    const Lanes square = z.square();
    Lanes news = omega + alpha * square;
    slope[kOmega] = beta * slope[kOmega] + 1.0;
    slope[kAlpha] = beta * slope[kAlpha] + square;
    slope[kBeta] = beta * slope[kBeta] + h;
    Lanes response = alpha;
    if constexpr (Asymmetric) {
      const Lanes fall = z.min(0.0);
      news += gamma * fall.square();
      slope[kGamma] = beta * slope[kGamma] + fall.square();
      if constexpr (HasMean) {
        response = if_less(z, Lanes::Zero(), alpha + gamma, alpha);
        with_mu[kGamma] = beta * with_mu[kGamma] - 2.0 * fall;
      }
    }
    if constexpr (HasMean) {
      const Lanes twice = 2.0 * z;
      slope[0] = beta * slope[0] - response * twice;
      with_mu[0] = beta * with_mu[0] + 2.0 * response;
      with_mu[kAlpha] = beta * with_mu[kAlpha] - twice;
    }
    h = beta * h + news;
  }
};

template <bool HasMean, bool Asymmetric, bool Student>
class FusedGarch final : public Likelihood {
 public:
  explicit FusedGarch(const Specification& specification) : specification_(specification) {}

  void evaluate(const Pass& pass, Jet& deviance) override {
    const Variables params = pass.params;
    assign_presample(presample_, specification_, pass);
    Variance variance(params, presample_);
    const Errors errors = make_errors(pass);
    const Lanes mu = HasMean ? params[0].value : broadcast(0.0);
    Sums sums;
    LogSum log_variance;
    LogSum log_growth;
    for (LaneReader reader = read_internal(pass.samples); reader.next();) {
      add_block(reader, mu, pass.exact, errors, variance, sums);
      log_variance.add(reader, variances_);
      if constexpr (Student) log_growth.add(reader, growths_);
    }

    deviance.value = sums.value + log_variance.total();
    deviance.reshape(kSize);
    std::ranges::copy(sums.gradient, deviance.first.begin());
    std::ranges::copy(sums.hessian, deviance.second.begin());
    if constexpr (Student) {
      Lanes weight;
      for (Index lane = 0; lane < kLanes; ++lane) weight[lane] = pass.samples[lane]->weight_total;
      Partials rest;
      rest.value = rest.s = rest.ss = Lanes::Zero();
      errors.complete(rest, log_growth.total(), weight);
      deviance.value += rest.value;
      deviance.first[kShape] += rest.s;
      deviance.second[packed(kShape, kShape)] += rest.ss;
    }
  }

 private:
  using Variance = FusedVariance<HasMean, Asymmetric>;
  static constexpr Index kBeta = Variance::kBeta;
  static constexpr Index kShape = Variance::kSize;
  static constexpr Index kSize = Variance::kSize + (Student ? 1 : 0);

  using Errors = std::conditional_t<Student, StudentT, Normal>;

  static Errors make_errors(const Pass& pass) {
    if constexpr (Student) {
      return StudentT(pass.params[kShape].value, pass.exact);
    } else {
      return Normal(pass.exact);
    }
  }

  struct Sums {
    Lanes value = Lanes::Zero();
    std::array<Lanes, kSize> gradient;
    std::array<Lanes, packed(kSize, 0)> hessian;

    Sums() {
      gradient.fill(Lanes::Zero());
      hessian.fill(Lanes::Zero());
    }
  };

  [[gnu::flatten, gnu::noinline]] void add_block(const LaneReader& reader, const Lanes& mean,
                                                 const Lanes& exact, const Errors& errors,
                                                 Variance& saved_variance, Sums& saved_sums) {
    // Local copies cannot alias the stores in the loop.
    Variance variance = saved_variance;
    Sums sums = saved_sums;
    const Lanes mu = mean;
    for (Index t = 0; t < kBlock; ++t) {
      Lanes z = reader.values()[t];
      if constexpr (HasMean) z -= mu;
      const Lanes& weight = reader.weights()[t];
      variances_[t] = variance.h;
      if constexpr (Student) {
        add_step(errors.partials(z, variance.h, weight, growths_[t]), exact, variance, sums);
      } else {
        add_step(errors.partials(z, variance.h, weight), exact, variance, sums);
      }
      variance.observe(z);
    }
    saved_variance = variance;
    saved_sums = sums;
  }

  static void add_step(const Partials& d, const Lanes& exact, const Variance& variance,
                       Sums& sums) {
    const auto& slope = variance.slope;
    const Lanes bend = exact * d.h;
    auto& hessian = sums.hessian;
    unrolled<Variance::kSize>([&](auto column) {
      constexpr Index kJ = column;
      constexpr bool kIsMu = HasMean && kJ == 0;  // dz / dmu = -1
      Lanes pull = d.hh * slope[kJ];
      if constexpr (kIsMu) pull -= d.zh;
      sums.gradient[kJ] += d.h * slope[kJ];
      unrolled<Variance::kSize - kJ>(
          [&](auto i) { hessian[packed(kJ + i, kJ)] += pull * slope[kJ + i]; });
      hessian[packed(kBeta, kJ)] += (kJ == kBeta ? 2.0 : 1.0) * bend * variance.with_beta[kJ];
      if constexpr (HasMean && kJ != Variance::kOmega && kJ != kBeta) {
        hessian[packed(kJ, 0)] += bend * variance.with_mu[kJ];
      }
      if constexpr (Student) hessian[packed(kShape, kJ)] += d.sh * slope[kJ];
    });
    if constexpr (HasMean) {
      sums.gradient[0] -= d.z;
      hessian[0] += d.zz - d.zh * slope[0];
      if constexpr (Student) hessian[packed(kShape, 0)] -= d.sz;
    }
    if constexpr (Student) {
      sums.gradient[kShape] += d.s;
      hessian[packed(kShape, kShape)] += d.ss;
    } else {
      sums.value += d.value;
    }
  }

  Block variances_, growths_;
  Jet presample_;
  Specification specification_;
};

/// The same recursion without derivatives. Its whole state is the next variance.
class FirstOrderRecursion {
 public:
  explicit FirstOrderRecursion(bool asymmetric) : asymmetric_(asymmetric) {}

  void start(Variables params, const Lanes& presample) {
    omega_ = params[0].value;
    rise_ = params[1].value;
    fall_ = asymmetric_ ? Lanes(rise_ + params[2].value) : rise_;
    beta_ = params[asymmetric_ ? 3 : 2].value;
    variance_ = presample;
    expect();
  }

  const Lanes& variance() const { return variance_; }
  void observe(const Lanes& z) { variance_ = beta_ * variance_ + (omega_ + response(z)); }
  void expect() { variance_ = omega_ + (0.5 * (rise_ + fall_) + beta_) * variance_; }

  /// With z^2 = h e^2 the next step does not wait for a square root.
  void imagine(const Lanes& innovation) {
    variance_ = omega_ + (response(innovation) + beta_) * variance_;
  }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    visit(variance_);
  }

 private:
  Lanes response(const Lanes& z) const {
    return if_less(z, Lanes::Zero(), fall_, rise_) * z.square();
  }

  Lanes omega_, rise_, fall_, beta_, variance_;
  bool asymmetric_;
};

/// Turns run-time flags into template arguments, one at a time.
template <bool... Chosen, class... Flags>
std::unique_ptr<Likelihood> choose_kernel(const Specification& specification, bool flag,
                                          Flags... rest) {
  if constexpr (sizeof...(rest) > 0) {
    return flag ? choose_kernel<Chosen..., true>(specification, rest...)
                : choose_kernel<Chosen..., false>(specification, rest...);
  } else {
    if (flag) return std::make_unique<FusedGarch<Chosen..., true>>(specification);
    return std::make_unique<FusedGarch<Chosen..., false>>(specification);
  }
}

}  // namespace

std::unique_ptr<Likelihood> fused_garch(const Specification& specification, bool asymmetric) {
  return choose_kernel<>(specification, specification.mean == Mean::constant, asymmetric,
                         specification.distribution == Distribution::t);
}

std::unique_ptr<Process> fused_garch_process(const Model& model, bool asymmetric) {
  return std::make_unique<SingleRegimeProcess<FirstOrderRecursion>>(model, asymmetric);
}

}  // namespace volcast
