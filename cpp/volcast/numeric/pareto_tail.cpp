#include "volcast/numeric/pareto_tail.hpp"

#include <functional>

#include "volcast/numeric/elementary.hpp"

namespace volcast {

/// With theta = shape / scale the best shape is mean log(1 + theta x) (Grimshaw 1993), which leaves
/// one root to find, by the Illinois rule.
Pareto fit_pareto(Series excesses) {
  const auto count = static_cast<double>(excesses.size());
  const double mean = std::accumulate(excesses.begin(), excesses.end(), 0.0) / count;
  if (!(mean > 0.0)) return {};
  std::vector<Lanes> x(ceil_div(std::ssize(excesses), kLanes), Lanes::Zero());
  for (Index i = 0; i < std::ssize(excesses); ++i) x[i / kLanes][i % kLanes] = excesses[i] / mean;
  double shape = 0.0;
  const auto slope = [&](double theta) {
    Lanes logs = Lanes::Zero();
    Lanes ratios = Lanes::Zero();
    for (const Lanes& value : x) {
      logs += logarithm(1.0 + theta * value);
      ratios += value / (1.0 + theta * value);
    }
    shape = logs.sum() / count;
    return 1.0 / theta - ratios.sum() / count * (1.0 + 1.0 / shape);
  };

  // Nearer zero than this the slope is lost in rounding, and the law is all but exponential.
  constexpr double kLeastTheta = 1e-5;
  const bool is_heavy = slope(kLeastTheta) > 0.0;
  if (!is_heavy && slope(-kLeastTheta) > 0.0) return {0.0, mean};
  const double farthest = is_heavy ? 1e3 : -0.9999 * mean / std::ranges::max(excesses);
  double near = std::copysign(kLeastTheta, farthest);
  double at_near = slope(near);
  double far = is_heavy ? 0.25 : 0.5 * farthest;
  double at_far = slope(far);
  while (at_far * at_near > 0.0 && std::abs(far) < 0.9999 * std::abs(farthest)) {
    near = std::exchange(far, is_heavy ? 2.0 * far : 0.5 * (far + farthest));
    at_near = std::exchange(at_far, slope(far));
  }
  for (int round = 0; round < 60 && at_far * at_near < 0.0 && std::abs(far - near) > 1e-9;
       ++round) {
    const double theta = (near * at_far - far * at_near) / (at_far - at_near);
    const double here = slope(theta);
    if (here * at_far < 0.0) {
      near = far;
      at_near = at_far;
    } else {
      at_near *= 0.5;
    }
    far = theta;
    at_far = here;
  }
  return {shape, mean * shape / far};
}

ParetoTail::ParetoTail(Series losses, double deepest)
    : worst_(losses.begin(), losses.end()), count_(std::ssize(losses)) {
  if (count_ >= kFewestLosses) beyond_ = ceil_div(count_, 10);
  const Index kept = std::max(beyond_ + 1, tail_rank(count_, deepest));
  std::ranges::nth_element(worst_, worst_.begin() + kept - 1, std::greater());
  worst_.resize(kept);
  std::ranges::sort(worst_, std::greater());
  if (beyond_ == 0) return;
  std::vector<double> excesses(worst_.begin(), worst_.begin() + beyond_);
  for (double& excess : excesses) excess -= worst_[beyond_];
  law_ = fit_pareto(excesses);
}

double ParetoTail::quantile(double probability) const {
  if (probability >= share()) return worst_[tail_rank(count_, probability) - 1];
  const double depth = std::log(share() / probability);
  const double growth = law_.shape == 0.0 ? depth : std::expm1(law_.shape * depth) / law_.shape;
  return worst_[beyond_] + law_.scale * growth;
}

Tail ParetoTail::tail(double probability) const {
  if (probability >= share())
    return tail_of_worst(Series(worst_).first(tail_rank(count_, probability)), count_, probability);
  const double var = quantile(probability);
  const double excess = (law_.scale + law_.shape * (var - worst_[beyond_])) / (1.0 - law_.shape);
  return {var, law_.shape < 1.0 ? var + excess : kInfinity};
}

double calibrated_probability(Series losses, const ParetoTail& tail, double probability) {
  const double most = most_calibrated(probability);
  const double surely_within = tail.quantile(most);
  double now = probability;
  for (const double loss : losses) {
    const bool is_violation = loss > surely_within && loss > tail.quantile(now);
    now =
        std::clamp(now + 0.1 * probability * (probability - is_violation), 0.1 * probability, most);
  }
  return now;
}

}  // namespace volcast
