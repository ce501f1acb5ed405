#include "volcast/volatility/process/regime_process.hpp"

#include <stdexcept>

#include "volcast/volatility/model/first_order_garch.hpp"
#include "volcast/volatility/model/markov_chain.hpp"
#include "volcast/volatility/process/process.hpp"

namespace volcast {
namespace {

/// The variance that it reports is given past returns only, also in a simulation: regimes are
/// never observed, so it draws each return from the mixture and then filters it.
class RegimeProcess final : public VisitedProcess<RegimeProcess> {
 public:
  using PerRegime = std::array<Lanes, kMostRegimes>;

  RegimeProcess(const Model& model, const RegimeParameters& chain)
      : model_(&model),
        chain_(chain),
        count_(chain.regimes),
        recursions_(count_, FirstOrderGarch<Lanes>{chain.asymmetric}) {}

  void start(LaneParams params, const Presample& /*presample*/) override {
    errors_.start(model_->specification(), params);
    const auto at = [&](Index i) { return params[i]; };
    mean_ = model_->mean_size() > 0 ? at(0) : broadcast(0.0);
    for (Index k = 0; k < count_; ++k) {
      recursions_[k].start_at_long_run(params.subspan(chain_.omega(k)));
      for (Index j = 0; j < count_; ++j) transition_[k][j] = chain_.probability<Lanes>(k, j, at);
    }
    filtered_ = stationary_distribution<Lanes>(chain_, at);
    started_.setZero();
    predict();
  }

  [[gnu::flatten]] void observe(std::span<const Lanes> returns, Moments& out) override {
    for (Index t = 0; t < std::ssize(returns); ++t) {
      out.mean[t] = mean_;
      out.variance[t] = variance();
      update(returns[t] - mean_);
    }
  }

  [[gnu::flatten]] void simulate(const Shocks& shocks, Block& returns, Block& variances) override {
    for (Index t = 0; t < shocks.count; ++t) {
      variances[t] = variance();
      Lanes h = shocks.of_mixture ? variances[t] : recursions_[0].variance();
      Lanes threshold = Lanes::Zero();
      for (Index k = 1; !shocks.of_mixture && k < count_; ++k) {
        threshold += predicted_[k - 1];
        h = if_less(threshold, shocks.uniform[t], recursions_[k].variance(), h);
      }
      const Lanes residual = h.sqrt() * shocks.innovation[t];
      returns[t] = mean_ + residual;
      update(residual);
    }
  }

  /// The exact linear recursion in joint[k][j] = E[h_k 1(regime = j)].
  void forecast(Index steps, Moments& out) override {
    for (Index k = 0; !forecasting_ && k < count_; ++k) {
      for (Index j = 0; j < count_; ++j) joint_[k][j] = recursions_[k].variance() * predicted_[j];
    }
    forecasting_ = true;
    for (Index t = 0; t < steps; ++t) {
      out.mean[t] = mean_;
      out.variance[t].setZero();
      const auto now = joint_;
      for (Index k = 0; k < count_; ++k) {
        out.variance[t] += now[k][k];
        PerRegime next;
        for (Index j = 0; j < count_; ++j) {
          next[j] = recursions_[k].expected_next(predicted_[j], now[j][j], now[k][j], errors_);
        }
        joint_[k] = carried(next);
      }
      predicted_ = carried(predicted_);
    }
  }

  std::optional<Outlook> outlook(Index steps) override {
    if (model_->specification().distribution != Distribution::normal) return std::nullopt;
    Outlook outlook{.mean = mean_[0]};
    for (Index k = 0; k < count_; ++k) {
      Outlook::Regime& regime =
          outlook.regimes.emplace_back(recursions_[k].outlook(steps).regimes[0]);
      regime.probability = predicted_[k][0];
      for (Index to = 0; to < count_; ++to) regime.moves.push_back(transition_[k][to][0]);
    }
    return outlook;
  }

  Lanes last_deviance(const Lanes& /*z*/, const Lanes& /*h*/) override {
    const Lanes constant =
        errors_.deviance(Lanes::Zero()) - errors_.density().kernel(Lanes::Zero());
    return constant + lowest_kernel_ - 2.0 * mixture_.log();
  }

  const Lanes& regime_variance(Index k) const { return recursions_[k].variance(); }
  const Lanes& filtered(Index k) const { return filtered_[k]; }
  const Lanes& transition(Index from, Index to) const { return transition_[from][to]; }

 private:
  friend VisitedProcess;

  void stop_forecasting() { predict(); }

  template <class Visitor>
  void for_each_state(Visitor visit) {
    for (FirstOrderGarch<Lanes>& recursion : recursions_) visit(recursion.h);
    for (Index k = 0; k < count_; ++k) visit(filtered_[k]);
    visit(started_);
  }

  PerRegime carried(const PerRegime& mass) const {
    PerRegime next = mass;
    for (Index k = 0; k < count_; ++k) {
      next[k].setZero();
      for (Index j = 0; j < count_; ++j) next[k] += transition_[j][k] * mass[j];
    }
    return next;
  }

  void predict() {
    predicted_ = carried(filtered_);
    forecasting_ = false;
  }

  Lanes variance() const {
    Lanes sum = Lanes::Zero();
    for (Index k = 0; k < count_; ++k) sum += predicted_[k] * recursions_[k].variance();
    return sum;
  }

  [[gnu::flatten, gnu::noinline]] void update(const Lanes& z) {
    PerRegime root, kernel;
    Lanes lowest = broadcast(kInfinity);
    for (Index k = 0; k < count_; ++k) {
      root[k] = recursions_[k].variance().rsqrt();
      kernel[k] = errors_.density().kernel(z * root[k]);
      lowest = lowest.min(kernel[k]);
    }
    Lanes total = Lanes::Zero();
    for (Index k = 0; k < count_; ++k) {
      filtered_[k] = predicted_[k] * root[k] * exponential(0.5 * (lowest - kernel[k]));
      total += filtered_[k];
    }
    lowest_kernel_ = lowest;
    mixture_ = total;
    const Lanes inverse = total.inverse();
    for (Index k = 0; k < count_; ++k) {
      filtered_[k] = if_less(Lanes::Zero(), started_, filtered_[k] * inverse, predicted_[k]);
      recursions_[k].observe(z);
    }
    started_.setOnes();
    predict();
  }

  Lanes mean_, started_, lowest_kernel_, mixture_;
  PerRegime filtered_, predicted_;
  std::array<PerRegime, kMostRegimes> transition_, joint_;
  const Model* model_;
  RegimeParameters chain_;
  Index count_;
  std::vector<FirstOrderGarch<Lanes>> recursions_;

  bool forecasting_ = false;
};

/// Kim's (1994) backward pass.
Table smooth(const Table& filtered, const RegimeProcess& process) {
  Table smoothed = filtered;
  for (Index t = filtered.rows - 2; t >= 0; --t) {
    std::ranges::fill(smoothed.row(t), 0.0);
    for (Index k = 0; k < filtered.columns; ++k) {
      const auto joint = [&](Index j) { return filtered(t, j) * process.transition(j, k)[0]; };
      double predicted = 0.0;
      for (Index j = 0; j < filtered.columns; ++j) predicted += joint(j);
      for (Index j = 0; j < filtered.columns; ++j) {
        smoothed(t, j) += joint(j) / predicted * smoothed(t + 1, k);
      }
    }
  }
  return smoothed;
}

}  // namespace

std::unique_ptr<Process> regime_process(const Model& model, const RegimeParameters& chain) {
  return std::make_unique<RegimeProcess>(model, chain);
}

RegimePaths regime_paths(const Model& model, Series series, Series params) {
  const std::unique_ptr<Process> owner = model.process();
  auto* const process = dynamic_cast<RegimeProcess*>(owner.get());
  if (process == nullptr) throw std::invalid_argument("the model has no regimes");
  process->start(in_every_lane(params), {});

  RegimePaths paths;
  paths.variance = paths.filtered = Table(std::ssize(series), model.regimes());
  Moments unused;
  for (Index t = 0; t < std::ssize(series); ++t) {
    const Lanes value = broadcast(series[t]);
    for (Index k = 0; k < model.regimes(); ++k)
      paths.variance(t, k) = process->regime_variance(k)[0];
    process->observe({&value, 1}, unused);
    for (Index k = 0; k < model.regimes(); ++k) paths.filtered(t, k) = process->filtered(k)[0];
  }
  paths.smoothed = smooth(paths.filtered, *process);
  return paths;
}

}  // namespace volcast
