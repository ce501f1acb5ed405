#include "volcast/volatility/split_likelihood.hpp"

#include "volcast/volatility/process.hpp"

namespace volcast {
namespace {

class SplitLikelihood final : public Likelihood {
 public:
  SplitLikelihood(std::unique_ptr<Likelihood> whole, Index memory)
      : whole_(std::move(whole)), memory_(memory) {}

  /// A series is split for its length alone, so its bits do not depend on the other lanes.
  [[gnu::cold]] void evaluate(const Pass& pass, Jet& deviance) override {
    const auto is_long = [&](const Sample* sample) {
      return std::ssize(sample->values) >= kLanes * (128 + 8 * memory_);
    };
    assign(deviance, Lanes::Zero());
    if (const auto brief = std::ranges::find_if_not(pass.samples, is_long);
        brief != pass.samples.end()) {
      Pass rest = pass;
      std::ranges::replace_if(rest.samples, is_long, *brief);
      whole_->evaluate(rest, deviance);
    }
    deviance.extend(std::ssize(pass.params));
    for (Index lane = 0; lane < pass.used; ++lane) {
      if (is_long(pass.samples[lane])) evaluate_lane(pass, lane, deviance);
    }
  }

 private:
  void evaluate_lane(const Pass& pass, Index lane, Jet& deviance) {
    if (pass.job != nullptr) pass.job->checkpoint();
    params_.assign(pass.params.begin(), pass.params.end());
    for (Variable& parameter : params_) parameter.value = broadcast(parameter.value[lane]);
    Pass split{.params = params_, .job = pass.job, .exact = broadcast(pass.exact[lane])};
    const Sample& sample = *pass.samples[lane];
    const Index days = std::ssize(sample.values) - sample.warm_up;
    const auto edge = [&](Index i) { return sample.warm_up + days * i / kLanes; };
    for (Index i = 0; i < kLanes; ++i) {
      split.samples[i] = &(stretches_[i] = sample.stretch(edge(i), edge(i + 1), memory_));
    }
    whole_->evaluate(split, parts_);
    deviance.value[lane] = parts_.value.sum();
    for (Index i = 0; i < parts_.extent; ++i) deviance.first[i][lane] = parts_.first[i].sum();
    for (Index i = 0; i < packed(parts_.extent, 0); ++i)
      deviance.second[i][lane] = parts_.second[i].sum();
  }

  Jet parts_;
  std::unique_ptr<Likelihood> whole_;
  Index memory_;
  std::vector<Variable> params_;
  std::array<Sample, kLanes> stretches_;
};

}  // namespace

std::unique_ptr<Likelihood> split_in_time(std::unique_ptr<Likelihood> whole, Index memory) {
  return std::make_unique<SplitLikelihood>(std::move(whole), memory);
}

}  // namespace volcast
