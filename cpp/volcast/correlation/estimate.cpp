// The rotated structures are searched in polar form, A_i = r_i sin(theta_i) and
// B_i = r_i cos(theta_i), where their constraints are simple bounds. Each starts from the maximum
// of the structure that it contains, so it can never do worse.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "volcast/correlation/likelihood.hpp"
#include "volcast/numeric/quasi_newton.hpp"

namespace volcast {
namespace {

constexpr double kLeastReversion = 1e-6;
constexpr double kFewestDegrees = 2.05, kMostDegrees = 500.0, kUsualDegrees = 8.0;

std::unique_ptr<CorrelationLikelihood> likelihood_of(Structure structure,
                                                     const CorrelationSample& sample) {
  return sample.pairs.empty() ? full_likelihood(structure, sample) : composite_likelihood(sample);
}

class CorrelationSearch {
 public:
  CorrelationSearch(Structure structure, const CorrelationSample& sample, Job& job)
      : assets_(is_rotated(structure) ? sample.residuals.columns : 0),
        likelihood_(likelihood_of(structure, sample)),
        sample_(sample),
        fall_weight_(sample.asymmetric ? asymmetry_weight(sample) : 0.0),
        job_(&job) {}

  /// Rotated points hold the angles, then one radius or one for each asset. The extras follow.
  CorrelationEstimate descend(const Point& start, Series hessian = {}, Mask frozen = 0) {
    const auto objective = [this](const Point& x, Quadratic& f, bool outer) {
      evaluate(x, f, outer);
    };
    const Descent descent =
        quasi_newton(objective, constraints(std::ssize(start)),
                     {.point = start, .frozen = frozen, .far = hessian.empty()}, hessian);
    const bool found = descent.state() != Descent::State::not_finite;
    return {dynamics(descent.point()), found ? -descent.value() : kNaN, descent.state(),
            descent.point(), descent.model().hessian};
  }

  /// The bound on an asymmetric model moves with the sample.
  Point admitted(Point x) const {
    if (!sample_.asymmetric) return x;
    const double excess = (x[0] + x[1] + fall_weight_ * x[2]) / (1.0 - kLeastReversion);
    for (Index i = 0; excess > 1.0 && i < 3; ++i) x[i] /= excess;
    return x;
  }

  /// Falls take a part of `a`.
  Point scalar_start(double a, double b, double shape) const {
    Point start{a, b};
    if (sample_.asymmetric) start = {0.7 * a, b, 0.3 * a / fall_weight_};
    if (sample_.heavy) start.push_back(shape);
    return start;
  }

  CorrelationEstimate constant() {
    const Point none = scalar_start(0.0, 0.0, 1.0 / kUsualDegrees);
    if (sample_.heavy) return descend(none, {}, bits_below(std::ssize(none) - 1));
    const double loglik = likelihood_->evaluate(none, nullptr, *job_);
    const auto state =
        std::isfinite(loglik) ? Descent::State::converged : Descent::State::not_finite;
    return {none, loglik, state, {}, {}};
  }

 private:
  Index radius(const Point& x, Index i) const {
    return std::min(assets_ + i, std::ssize(x) - 1 - sample_.heavy);
  }

  Constraints constraints(Index size) const {
    Constraints all;
    for (Index i = 0; i < size - sample_.heavy; ++i) {
      all.push_back({"", {{i, 1.0}}});
      const double most = i < assets_ ? std::numbers::pi / 2 : std::sqrt(1.0 - kLeastReversion);
      if (assets_ > 0) all.push_back({"", {{i, -1.0}}, -most});
    }
    if (assets_ == 0) all.push_back({"", {{0, -1.0}, {1, -1.0}}, kLeastReversion - 1.0});
    if (sample_.asymmetric) all.back().terms.push_back({2, -fall_weight_});
    if (sample_.heavy) {
      all.push_back({"", {{size - 1, 1.0}}, 1.0 / kMostDegrees});
      all.push_back({"", {{size - 1, -1.0}}, -1.0 / kFewestDegrees});
    }
    return all;
  }

  Point dynamics(const Point& x) const {
    if (assets_ == 0) return x;
    Point result(2 * assets_);
    for (Index i = 0; i < assets_; ++i) {
      result[i] = x[radius(x, i)] * std::sin(x[i]);
      result[assets_ + i] = x[radius(x, i)] * std::cos(x[i]);
    }
    if (sample_.heavy) result.push_back(x.back());
    return result;
  }

  void evaluate(const Point& x, Quadratic& f, bool outer) {
    const Point natural = dynamics(x);
    f.value = -likelihood_->evaluate(natural, &scores_, *job_);
    Point sine(assets_), cosine(assets_), score(x.size());
    for (Index i = 0; i < assets_; ++i) sine[i] = std::sin(x[i]), cosine[i] = std::cos(x[i]);
    const auto to_polar = [&](Series s) {
      if (assets_ == 0) return void(std::ranges::copy(s, score.begin()));
      std::ranges::fill(score, 0.0);
      for (Index i = 0; i < assets_; ++i) {
        score[i] = s[i] * natural[assets_ + i] - s[assets_ + i] * natural[i];
        score[radius(x, i)] += s[i] * sine[i] + s[assets_ + i] * cosine[i];
      }
      if (sample_.heavy) score.back() = s.back();
    };

    Point total(natural.size(), 0.0);
    const Point information = likelihood_->information();
    std::ranges::fill(f.hessian, 0.0);
    std::ranges::copy(information, f.hessian.begin());
    for (Index t = 0; t < scores_.rows; ++t) {
      const Series row = scores_.row(t);
      for (Index i = 0; i < scores_.columns; ++i) total[i] -= row[i];
      if (!outer || !information.empty()) continue;
      to_polar(row);
      for (Index i = 0, at = 0; i < std::ssize(x); ++i) {
        for (Index j = 0; j <= i; ++j) f.hessian[at++] += score[i] * score[j];
      }
    }
    to_polar(total);
    f.gradient = score;
  }

  Index assets_;  // zero for the scalar structures
  std::unique_ptr<CorrelationLikelihood> likelihood_;
  CorrelationSample sample_;
  double fall_weight_;
  Job* job_;
  Table scores_;
};

bool is_dynamic(const CorrelationEstimate& estimate, const CorrelationSample& sample) {
  const Series x = estimate.dynamics;
  const Series shocks = x.first((std::ssize(x) - sample.extras()) / 2);
  return std::ranges::max(shocks) > 0.0 || (sample.asymmetric && x[2] > 0.0);
}

bool is_dynamic_maximum(const CorrelationEstimate& estimate, const CorrelationSample& sample) {
  return estimate.state == Descent::State::converged && is_dynamic(estimate, sample);
}

void keep_better(CorrelationEstimate& best, CorrelationEstimate other) {
  if (other.loglik > best.loglik || std::isnan(best.loglik)) best = std::move(other);
}

CorrelationEstimate fit_scalar(Structure structure, const CorrelationSample& sample, Job& job) {
  CorrelationSearch search(structure, sample, job);
  CorrelationEstimate constant = search.constant();
  if (structure == Structure::constant) return constant;
  // The full likelihood's a shrinks as assets are added.
  const bool shrinks = structure == Structure::scalar && sample.pairs.empty() && !sample.realized;
  const Index assets = sample.residuals.columns;
  const double a = shrinks ? 0.1 / (static_cast<double>(assets) + 1.0) : 0.03;
  const bool costly = sample.pairs.empty() && assets > 50;
  const auto descend = [&](double shock, double memory) {
    return search.descend(search.scalar_start(shock, memory, constant.dynamics.back()));
  };
  CorrelationEstimate best = descend(a, costly ? 0.85 : 0.98 - a);
  // Rival maxima turn up where the dynamics are weak or short-lived.
  const bool doubtful = best.loglik < constant.loglik + 30.0 || best.dynamics[1] < 0.8;
  if (!is_dynamic_maximum(best, sample) || (doubtful && !costly)) {
    keep_better(best, descend(a, 0.5));
    keep_better(best, descend(0.2 * a, 0.998 - 0.2 * a));
  }
  return best.loglik > constant.loglik && is_dynamic(best, sample) ? best : constant;
}

CorrelationEstimate fit_rotated(Structure structure, const CorrelationSample& sample, Job& job) {
  const Index assets = sample.residuals.columns;
  CorrelationSearch search(structure, sample, job);
  const Point scalar = fit_scalar(Structure::scalar, sample, job).dynamics;
  const auto from_scalar = [&](double a, double b) {
    Point start(assets, std::atan2(std::sqrt(a), std::sqrt(b)));
    start.push_back(std::sqrt(a + b));
    if (sample.heavy) start.push_back(scalar.back());
    return search.descend(start);
  };
  CorrelationEstimate best = from_scalar(scalar[0], scalar[1]);
  if (scalar[0] == 0.0) keep_better(best, from_scalar(0.01, 0.95));  // no gradient at a = 0
  if (structure == Structure::common_persistence) return best;
  const double radius = best.internal[assets];
  best.internal.insert(best.internal.begin() + assets, assets - 1, radius);
  return search.descend(best.internal);
}

}  // namespace

CorrelationEstimate fit_correlation(Structure structure, const CorrelationSample& sample,
                                    const CorrelationEstimate* warm, Job& job) {
  if (warm != nullptr && is_dynamic_maximum(*warm, sample)) {
    CorrelationSearch search(structure, sample, job);
    CorrelationEstimate next = search.descend(search.admitted(warm->internal), warm->hessian);
    if (is_dynamic_maximum(next, sample)) return next;
  }
  return (is_rotated(structure) ? fit_rotated : fit_scalar)(structure, sample, job);
}

double correlation_loglik(Structure structure, const CorrelationSample& sample, Series dynamics,
                          Table* scores, Job& job) {
  return likelihood_of(structure, sample)->evaluate(dynamics, scores, job);
}

}  // namespace volcast
