#include "volcast/volatility/estimation/linear_estimator.hpp"

#include <cmath>

#include "volcast/volatility/likelihood/likelihood.hpp"

namespace volcast {
namespace {

/// Sum over a block of a[t] * b[t].
Lanes block_dot(const Lanes* a, const Lanes* b) {
  std::array<Lanes, 4> parts;
  parts.fill(Lanes::Zero());
  for (Index t = 0; t < kBlock; t += 4) {
    for (Index i = 0; i < 4; ++i) parts[i] += a[t + i] * b[t + i];
  }
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

class LinearEstimator final : public Estimator {
 public:
  explicit LinearEstimator(const Model& model)
      : Estimator(model),
        omega_(model.mean_size()),
        lags_(model.size() - omega_ - 1),
        squares_(lags_ + kBlock),
        cross_(packed(lags_ + 2, 0)),
        least_squares_(model.size()),
        solver_(model.constraints(), model.size()),
        constant_variance_(model.size(), 0.0) {
    ones_.fill(Lanes::Ones());
    constant_variance_[omega_] = 1.0;
  }

 private:
  using LanePoints = std::array<Point, kLanes>;

  void begin(Index slot, const Guesses& /*guesses*/) override { waiting_.push_back(slot); }

  void work(Job& job) override {
    if (waiting_.empty()) return;
    job.checkpoint();
    const Index count = std::min(kLanes, std::ssize(waiting_));
    for (Index lane = 0; lane < kLanes; ++lane) {
      samples_[lane] = &sample(waiting_[std::min(lane, count - 1)]);
      const double mu = mu_[lane] = omega_ > 0 ? samples_[lane]->scaling.weighted_mean : 0.0;
      const bool follows_mean = model().specification().startup == Startup::sample;
      presample_[lane] = samples_[lane]->presample + (follows_mean ? mu * mu : 0.0);
    }
    accumulate(false);
    solve(count, first_stage_);
    accumulate(true);
    solve(count, second_stage_);
    const Lanes deviance = normal_deviance();

    for (Index lane = 0; lane < count; ++lane) {
      Estimate estimate = failure(waiting_.front(), Status());
      waiting_.pop_front();
      if (std::isfinite(deviance[lane])) {
        estimate.params = model().to_user(second_stage_[lane], samples_[lane]->scaling);
        estimate.loglik = samples_[lane]->loglik(deviance[lane]);
        estimate.status = {
            .active = active_set(model().constraints(), second_stage_[lane]),
            .outcome = Outcome::converged,
            .first_stage_bound = active_set(model().constraints(), first_stage_[lane]) != 0};
      }
      deliver(std::move(estimate));
    }
  }

  /// Column i of (1, Y_{t-1}, ..., Y_{t-p}, Y_t) over the current block.
  const Lanes* column(Index i) const {
    if (i == 0) return ones_.data();
    return &squares_[i > lags_ ? lags_ : lags_ - i];
  }

  void load_squares(const LaneReader& reader) {
    for (Index i = 0; i < lags_; ++i) {
      squares_[i] = reader.first_step() > 0 ? squares_[kBlock + i] : presample_;
    }
    Lanes* const current = &squares_[lags_];
    const Lanes mu = mu_;
    for (Index t = 0; t < kBlock; ++t) current[t] = (reader.values()[t] - mu).square();
  }

  void fit_variances() {
    variances_.fill(params_[omega_]);
    for (Index i = 1; i <= lags_; ++i) {
      const Lanes alpha = params_[omega_ + i];
      const Lanes* const lagged = column(i);
      for (Index t = 0; t < kBlock; ++t) variances_[t] += alpha * lagged[t];
    }
  }

  /// The weighted cross-products of the columns.
  [[gnu::flatten]] void accumulate(bool reweight) {
    std::ranges::fill(cross_, Lanes::Zero());
    for (LaneReader reader = read_internal(samples_, job()); reader.next();) {
      load_squares(reader);
      Block weights = reader.weights();
      for (Index t = 0; t < std::min(kBlock, lags_ - reader.first_step()); ++t) {
        weights[t].setZero();
      }
      if (reweight) {
        fit_variances();
        for (Index t = 0; t < kBlock; ++t) weights[t] /= variances_[t].square();
      }
      Block weighted;
      for (Index j = 0; j <= lags_; ++j) {
        const Lanes* const regressor = column(j);
        for (Index t = 0; t < kBlock; ++t) weighted[t] = weights[t] * regressor[t];
        for (Index i = j; i <= lags_ + 1; ++i) {
          cross_[packed(i, j)] += block_dot(weighted.data(), column(i));
        }
      }
    }
  }

  /// Constrained least squares, as one exact step from the constant variance.
  void solve(Index count, LanePoints& points) {
    for (Index lane = 0; lane < count; ++lane) {
      for (Index i = 0; i <= lags_; ++i) {
        least_squares_.gradient[omega_ + i] =
            cross_[packed(i, 0)][lane] - cross_[packed(lags_ + 1, i)][lane];
        for (Index j = 0; j <= i; ++j) {
          least_squares_.curvature(omega_ + i, omega_ + j) = cross_[packed(i, j)][lane];
        }
      }
      points[lane].resize(model().size());
      solver_.minimise(least_squares_, constant_variance_, bit(omega_) - 1, points[lane]);
      if (omega_ > 0) points[lane][0] = mu_[lane];
    }
    spread(params_, count, [&](Index lane) { return Series(points[lane]); });
  }

  [[gnu::flatten]] Lanes normal_deviance() {
    Lanes deviance = Lanes::Zero();
    LogSum log_variance;
    for (LaneReader reader = read_internal(samples_, job()); reader.next();) {
      load_squares(reader);
      fit_variances();
      for (Index t = 0; t < kBlock; ++t) {
        deviance += reader.weights()[t] * (squares_[lags_ + t] / variances_[t]);
      }
      log_variance.add(reader, variances_);
    }
    return deviance + log_variance.total();
  }

  Block ones_, variances_;
  Lanes mu_, presample_;
  Index omega_;
  Index lags_;
  std::vector<Lanes> squares_, cross_;
  std::vector<Lanes> params_;
  Quadratic least_squares_;
  QuadraticSolver solver_;
  Point constant_variance_;
  LanePoints first_stage_, second_stage_;
  LaneSamples samples_{};
  std::deque<Index> waiting_;
};

}  // namespace

std::unique_ptr<Estimator> linear_estimator(const Model& model) {
  return std::make_unique<LinearEstimator>(model);
}

}  // namespace volcast
