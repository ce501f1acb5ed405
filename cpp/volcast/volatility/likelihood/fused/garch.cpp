// The kernels of GARCH(1,1) and GJR(1,1). Under a normal or t law every derivative stays in
// registers, and the other laws go by blocks.
#include "volcast/volatility/likelihood/fused/block_likelihood.hpp"
#include "volcast/volatility/likelihood/fused/garch_derivatives.hpp"

namespace volcast {
namespace {

template <bool HasMean, bool Asymmetric, bool Student>
class FusedGarch final : public Likelihood {
 public:
  explicit FusedGarch(const Specification& specification) : specification_(&specification) {}

  void evaluate(const Pass& pass, Deviance& deviance) override {
    Variance variance;
    variance.start(pass.params, presample_variance(*specification_, pass));
    const Errors errors = make_errors(pass);
    LaneReader reader = read_internal(pass.samples, pass.job);
    LogSum log_variance;
    LogSum log_growth;
    const Sums sums = add_up(pass, reader, variance, errors, log_variance, log_growth);

    deviance.reset(kSize);
    deviance.value = sums.value + log_variance.total();
    std::ranges::copy(sums.gradient, deviance.first.begin());
    std::ranges::copy(sums.hessian, deviance.second.begin());
    if constexpr (Student) {
      Lanes weight;
      for (Index lane = 0; lane < kLanes; ++lane) weight[lane] = pass.samples[lane]->weight_total;
      Partials rest;
      rest.value = rest.s[0] = rest.ss[0] = Lanes::Zero();
      errors.complete(rest, log_growth.total(), weight);
      deviance.value += rest.value;
      deviance.first[kShape] += rest.s[0];
      deviance.second[packed(kShape, kShape)] += rest.ss[0];
    }
  }

 private:
  using Variance = GarchDerivatives<HasMean, Asymmetric>;
  static constexpr Index kShape = Variance::kSize;
  static constexpr Index kSize = Variance::kSize + (Student ? 1 : 0);

  using Errors = std::conditional_t<Student, StudentT, Normal>;

  static Errors make_errors(const Pass& pass) {
    if constexpr (Student) {
      return StudentT(pass.params[kShape], pass.exact);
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

  [[gnu::flatten, gnu::noinline]] Sums add_up(const Pass& pass, LaneReader& reader,
                                              const Variance& start, const Errors& errors,
                                              LogSum& log_variance, LogSum& log_growth) {
    // Local copies cannot alias the stores in the loop.
    Variance variance = start;
    Sums sums;
    const Lanes mu = pass.params[0];
    const Lanes exact = pass.exact;
    const auto exact_lanes = static_cast<int>(exact.sum());
    while (reader.next_lazily()) {
      Lanes product = Lanes::Ones();
      for (Index t = 0; t < kBlock; ++t) {
        const Lanes z = HasMean ? reader.value(t) - mu : reader.value(t);
        product *= variance.h;
        const Partials d = partials(errors, z, variance.h, reader.weights()[t], t);
        add_step(d, variance, sums);
        if (exact_lanes > 0) {
          variance.add_bends(exact * d.h, sums.hessian);
          variance.advance_bends(z);
        }
        variance.advance_slopes(z);
      }
      log_variance.add(reader, variances_, product);
      if constexpr (Student) log_growth.add(reader, growths_);
    }
    return Sums(sums);  // a copy: the caller's memory would keep the sums out of registers
  }

  /// Keeps the terms whose logarithms are summed a block at a time.
  Partials partials(const Errors& errors, const Lanes& z, const Lanes& h, const Lanes& weight,
                    Index t) {
    variances_[t] = h;
    if constexpr (Student) {
      return errors.partials(z, h, weight, growths_[t]);
    } else {
      return errors.partials(z, h, weight);
    }
  }

  static void add_step(const Partials& d, const Variance& variance, Sums& sums) {
    unrolled<Variance::kSize>([&](auto i) { sums.gradient[i] += d.h * variance.slope[i]; });
    variance.template add_outer<kSize - kShape>(d, sums.hessian);
    if constexpr (HasMean) sums.gradient[0] -= d.z;
    if constexpr (Student) {
      sums.gradient[kShape] += d.s[0];
    } else {
      sums.value += d.value;
    }
  }

  Block variances_, growths_;
  const Specification* specification_;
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

class GarchKernel {
 public:
  static constexpr bool kLevelIsLog = false;
  static constexpr Index kFirst = kMuSlot;

  void start(LaneParams slots, const Taylor<1>& presample) {
    variance_.start(slots, presample);
    mu_ = slots[kMuSlot];
    log_variance_ = LogSum();
  }

  [[gnu::flatten, gnu::noinline]] void advance(const LaneReader& reader, const Lanes& /*length*/,
                                               BlockSteps& out) {
    auto variance = at_block_start_ = variance_;
    for (Index t = 0; t < kBlock; ++t) {
      const Lanes z = out.residual[t] = reader.values()[t] - mu_;
      out.variance[t] = variance.h;
      out.fall[t].setOnes();
      unrolled<kSlots>([&](auto i) { out.slopes[t][i] = variance.slope[i]; });
      variance.advance_all(z);
    }
    variance_ = variance;
    log_variance_.add(reader, out.variance);
  }

  [[gnu::flatten, gnu::noinline]] void add_bends(const BlockSteps& steps, const Block& pull,
                                                 Bends& total) {
    auto variance = at_block_start_;
    Bends sums = total;
    for (Index t = 0; t < kBlock; ++t) {
      variance.add_bends(pull[t], sums);
      variance.advance_all(steps.residual[t]);
    }
    total = sums;
  }

  Lanes log_variance() const { return log_variance_.total(); }

 private:
  GarchDerivatives<true, true> variance_, at_block_start_;
  Lanes mu_;
  LogSum log_variance_;
};

}  // namespace

std::unique_ptr<Likelihood> fused_garch(const Specification& specification, bool asymmetric) {
  if (specification.distribution > Distribution::t)
    return std::make_unique<BlockLikelihood<GarchKernel>>(specification, asymmetric);
  return choose_kernel<>(specification, specification.mean == Mean::constant, asymmetric,
                         specification.distribution == Distribution::t);
}

}  // namespace volcast
