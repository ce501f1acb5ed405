#include "volcast/volatility/process/blend.hpp"

#include <cstring>

#include "volcast/volatility/model/score.hpp"

namespace volcast {
namespace {

class Blend final : public Process {
 public:
  Blend(const Model& model, std::vector<BlendMember> members)
      : model_(&model), members_(std::move(members)), swings_(in_every_lane(kTypicalSwings)) {}

  void start(LaneParams params, const Presample& presample) override {
    errors_.start(model_->specification(), params);
    weights_.clear();
    for (const BlendMember& member : members_) {
      member.process->start(params.subspan(member.first, member.size), presample);
      weights_.push_back(member.weight ? params[*member.weight] : Lanes::Ones());
    }
    if (has_own_swings()) {
      std::ranges::copy(params.last(swings_.size()), swings_.begin());
      log_means_.clear();
    }
    forecasts_.clear();
    restart_path();
  }

  void observe(std::span<const Lanes> returns, Moments& out) override {
    come_back();
    add_up(std::ssize(returns), out, [&](Process& member) { member.observe(returns, own_); });
  }

  void skim(std::span<const Lanes> returns, Moments& scratch) override {
    come_back();
    for (const BlendMember& member : members_) member.process->skim(returns, scratch);
  }

  void forecast(Index count, Moments& out) override {
    come_back();
    add_forecasts(count, out);
  }

  void simulate(const Shocks& shocks, Block& returns, Block& variances) override {
    look_ahead(step_ + shocks.count);
    for (Index t = 0; t < shocks.count; ++t, ++step_) {
      const Lanes& e = shocks.innovation[t];
      variances[t] = forecasts_[step_] * exponential(slow_ + fast_ - log_means_[step_]);
      returns[t] = variances[t].sqrt() * e;
      const Lanes s = score(e);
      const Lanes signed_score = if_less(e, Lanes::Zero(), s, -s);
      slow_ = swings_[kSlowPhi] * slow_ + 2.0 * swings_[kSlowKappa] * (s - 1.0);
      fast_ = swings_[kFastPhi] * fast_ +
              2.0 * (swings_[kFastKappa] * (s - 1.0) + swings_[kKappaStar] * signed_score);
    }
  }

  std::optional<Outlook> outlook(Index steps) override {
    look_ahead(steps);
    const auto own = [&](Index i) { return swings_[i][0]; };
    Outlook outlook{.levels = {{own(kSlowPhi), 2.0 * own(kSlowKappa)},
                               {own(kFastPhi), 2.0 * own(kFastKappa), -2.0 * own(kKappaStar)}},
                    .score_nu = own(kNu),
                    .has_t_errors = has_own_swings()};
    for (Index t = 0; t < steps; ++t)
      outlook.known.push_back(forecasts_[t][0] * std::exp(-log_means_[t][0]));
    return outlook;
  }

  void save(std::vector<Lanes>& state) override {
    come_back();
    state.clear();
    state_sizes_.clear();
    for (const BlendMember& member : members_) {
      member.process->save(scratch_);
      state.insert(state.end(), scratch_.begin(), scratch_.end());
      state_sizes_.push_back(std::ssize(scratch_));
    }
  }

  /// Paths from one origin share its forecasts.
  void restore(std::span<const Lanes> state) override {
    restart_path();
    const auto bytes = std::as_bytes(state);
    if (!forecasts_.empty() && std::memcmp(bytes.data(), origin_.data(), bytes.size()) == 0) return;
    restore_members(state);
  }

 private:
  enum Swing : std::uint8_t { kSlowPhi, kSlowKappa, kFastPhi, kFastKappa, kKappaStar, kNu };

  bool has_own_swings() const { return model_->specification().distribution == Distribution::t; }

  Lanes score(const Lanes& e) const {
    return (swings_[kNu] + 1.0) * e.square() / (swings_[kNu] - 2.0 + e.square());
  }

  void restart_path() {
    step_ = 0;
    slow_ = fast_ = Lanes::Zero();
  }

  void restore_members(std::span<const Lanes> state) {
    forecasts_.clear();
    for (Index i = 0; i < std::ssize(members_); ++i) {
      members_[i].process->restore(state.first(state_sizes_[i]));
      state = state.subspan(state_sizes_[i]);
    }
  }

  /// Undoes `look_ahead`.
  void come_back() {
    if (!forecasts_.empty()) restore_members(origin_);
  }

  void add_up(Index count, Moments& out, auto run) {
    for (Index t = 0; t < count; ++t) out.mean[t] = out.variance[t] = Lanes::Zero();
    for (Index i = 0; i < std::ssize(members_); ++i) {
      run(*members_[i].process);
      for (Index t = 0; t < count; ++t) {
        out.variance[t] +=
            if_less(Lanes::Zero(), weights_[i], weights_[i] * own_.variance[t], weights_[i]);
      }
    }
  }

  void add_forecasts(Index count, Moments& out) {
    add_up(count, out, [&](Process& member) { member.forecast(count, own_); });
  }

  void look_ahead(Index steps) {
    if (forecasts_.empty()) save(origin_);
    while (std::ssize(forecasts_) < steps) {
      Moments ahead;
      const Index count = std::min(kBlock, steps - std::ssize(forecasts_));
      add_forecasts(count, ahead);
      forecasts_.insert(forecasts_.end(), ahead.variance.begin(), ahead.variance.begin() + count);
    }
    if (log_means_.empty()) {
      log_means_.push_back(Lanes::Zero());
      slow_left_ = fast_left_ = broadcast(2.0);
    }
    while (std::ssize(log_means_) < steps) log_means_.push_back(log_means_.back() + next_factor());
  }

  /// The log of the mean effect that one more shock has on the factor.
  Lanes next_factor() {
    const Lanes size = swings_[kSlowKappa] * slow_left_ + swings_[kFastKappa] * fast_left_;
    const Lanes sign = swings_[kKappaStar] * fast_left_;
    slow_left_ *= swings_[kSlowPhi];
    fast_left_ *= swings_[kFastPhi];
    if (has_own_swings()) return logarithm(score_factor(swings_[kNu], size, sign));
    return logarithm(errors_.expectation(
        [&](double e) { return exponential(size * (score(broadcast(e)) - 1.0)); }));
  }

  Moments own_;
  Lanes slow_, fast_;            // the log of a path's factor, in two parts
  Lanes slow_left_, fast_left_;  // of the first shock's effect on them
  const Model* model_;
  std::vector<BlendMember> members_;
  std::vector<Lanes> weights_, swings_, scratch_;
  std::vector<Index> state_sizes_;
  std::vector<Lanes> origin_, forecasts_;  // while there are forecasts, the members are past them
  std::vector<Lanes> log_means_;           // of the factor, by step
  Index step_ = 0;
};

}  // namespace

std::unique_ptr<Process> blend(const Model& model, std::vector<BlendMember> members) {
  return std::make_unique<Blend>(model, std::move(members));
}

}  // namespace volcast
