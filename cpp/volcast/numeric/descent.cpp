#include "volcast/numeric/descent.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace volcast {
namespace {

constexpr Index kMostEvaluations = 300;

// The predicted gain is half the squared projected gradient in the metric of the Hessian, so these
// tolerances are in units of log-likelihood whatever the scale of the parameters.
constexpr double kNegligibleGain = 1e-10;
constexpr double kLastStepGain = 1e-6;
constexpr double kNearGain = 1.0;
constexpr double kCornerGain = 5e-4;
constexpr Index kMostFailures = 8;

}  // namespace

void Descent::restart(const Start& start) {
  point_ = target_ = trial_ = start.point;
  frozen_ = start.frozen;
  flat_gain_ = start.flat_gain;
  rough_ = start.rough & ~start.frozen;
  if (model_.gradient.size() != point_.size()) {
    model_ = trial_model_ = Quadratic(std::ssize(point_));
  }
  model_.value = kInfinity;
  step_ = {.slope = 0.0, .gain = kInfinity, .convex = false};
  evaluations_ = failures_ = 0;
  state_ = State::running;
  trusted_ = patient_ = stopped_short_ = false;
  exact_ = !start.far || point_.empty();
}

void Descent::advance(QuadraticSolver& solver) {
  const bool first = evaluations_++ == 0;
  const double rounding = 1e-14 * std::abs(model_.value);
  const double enough = model_.value + 1e-4 * length_ * step_.slope + rounding;  // Armijo
  if (trial_model_.is_finite() && (first || trial_model_.value <= enough)) {
    const bool crawls = exact_ && model_.value - trial_model_.value < kCornerGain;
    accept_trial(solver);
    if (crawls && state_ == State::running && has_failed_often()) settle_at_corner(solver);
  } else if (first) {
    state_ = State::not_finite;
  } else if (is_at_corner()) {
    settle_at_corner(solver);
  } else {
    shorten_step();
  }
  if (state_ == State::converged && (frozen_ & rough_) != 0) leave_corner(solver);
  if (state_ == State::running && evaluations_ >= kMostEvaluations) state_ = State::iteration_limit;
}

void Descent::accept_trial(QuadraticSolver& solver) {
  const double gained = model_.value - trial_model_.value;
  trusted_ = step_.convex && length_ == 1.0 && std::abs(gained - step_.gain) < 0.5 * step_.gain;
  std::swap(point_, trial_);
  std::swap(model_, trial_model_);
  plan_step(solver);
}

/// At a corner the gradient does not vanish, and steps fail again and again, or although they are
/// too short to matter.
bool Descent::is_at_corner() {
  if (rough_ == 0 || !exact_) return false;
  const double corner = length_to_corner();
  const double most_gain = -corner * step_.slope;
  const bool has_room =
      (rough_ & ~frozen_) != 0 && corner < length_ && most_gain > 4.0 * kCornerGain;
  if (patient_ && has_room) return false;
  return -length_ * step_.slope < kCornerGain || has_failed_often();
}

/// Where the tangents at the two ends of a failed step meet; its whole length if they do not. For
/// a lone corner that is the minimum, and no convex function lies below them.
double Descent::length_to_corner() const {
  double rise = 0.0;  // the far tangent's, over the step
  for (Index i = 0; i < std::ssize(point_); ++i)
    rise += trial_model_.gradient[i] * (trial_[i] - point_[i]);
  const double share =
      (rise - (trial_model_.value - model_.value)) / (rise - length_ * step_.slope);
  return rise > 0.0 && share > 0.0 && share < 1.0 ? share * length_ : length_;
}

/// Counts an exact step that gained next to nothing.
bool Descent::has_failed_often() {
  return (rough_ & ~frozen_) != 0 && ++failures_ >= kMostFailures;
}

/// If the rest moved far, the rough coordinates get another turn. So they do if they were stopped
/// short of their corner, and with the rest settled they can now afford to find it.
void Descent::leave_corner(QuadraticSolver& solver) {
  const bool rest_settled = value_at_corner_ - model_.value < 10.0 * kCornerGain;
  if (rest_settled && (patient_ || !stopped_short_)) return;
  patient_ = patient_ || rest_settled;
  frozen_ &= ~rough_;
  failures_ = 0;
  state_ = State::running;
  plan_step(solver);
}

/// The rough coordinates stay where they are, and the rest go on.
void Descent::settle_at_corner(QuadraticSolver& solver) {
  if ((frozen_ & rough_) == rough_) {
    state_ = State::converged;
    return;
  }
  frozen_ |= rough_;
  stopped_short_ = failures_ >= kMostFailures;
  value_at_corner_ = model_.value;
  plan_step(solver);
}

void Descent::plan_step(QuadraticSolver& solver) {
  const double last_gain = step_.gain;
  step_ = solver.minimise(model_, point_, frozen_, target_);
  const bool flat = !step_.convex && std::max(last_gain, step_.gain) < flat_gain_;
  length_ = 1.0;
  trial_ = target_;

  if (!exact_) {
    // Scoring converges only linearly, so it is allowed fewer steps the closer it is.
    exact_ = step_.gain < kNearGain || evaluations_ >= (step_.gain < 10.0 * kNearGain ? 6 : 20);
    if (step_.gain > kNearGain) stop_short_of_poles(solver.constraints());
  } else if (step_.gain < kLastStepGain && step_.convex && step_is_tiny()) {
    // The quadratic model is exact to rounding over so short a step: take it without another pass.
    for (Index i = 0; i < std::ssize(point_); ++i) {
      for (Index j = 0; j < std::ssize(point_); ++j) {
        model_.gradient[i] += model_.curvature(i, j) * (target_[j] - point_[j]);
      }
    }
    point_ = target_;
    model_.value -= step_.gain;
    step_.gain = 0.0;
    state_ = State::converged;
  } else if (step_.gain < kNegligibleGain || flat) {
    state_ = State::converged;
  }
  trusted_ = trusted_ || state_ == State::converged;
}

void Descent::shorten_step() {
  // Minimum of the parabola through the two values with the known slope.
  const double excess = trial_model_.value - model_.value - length_ * step_.slope;
  const double ratio = excess > 0.0 ? -0.5 * length_ * step_.slope / excess : 0.0;
  const bool has_corners = patient_ && (rough_ & ~frozen_) != 0;
  const double length = length_ * std::clamp(ratio, 0.2, 0.5);
  set_length(has_corners ? std::clamp(length_to_corner(), 0.01 * length_, length) : length);
  trusted_ = false;
  if (length_ < 1e-10) state_ = step_.gain < kLastStepGain ? State::converged : State::stalled;
}

/// The objective can blow up at a strict bound, so a long step covers only most of the way there.
void Descent::stop_short_of_poles(const Constraints& constraints) {
  for (const Constraint& bound : constraints) {
    const double room = bound.slack(point_);
    if (bound.margin == 0.0 || bound.terms.size() > 1 || room < 1e-6) continue;
    const double used = (room - bound.slack(target_)) / room;
    if (length_ * used > 0.8) set_length(0.8 / used);
  }
}

void Descent::set_length(double length) {
  length_ = length;
  for (Index i = 0; i < std::ssize(point_); ++i) {
    trial_[i] = point_[i] + length * (target_[i] - point_[i]);
  }
}

bool Descent::step_is_tiny() const {
  for (Index i = 0; i < std::ssize(point_); ++i) {
    if (std::abs(target_[i] - point_[i]) > 1e-3 * std::abs(point_[i]) + 1e-9) return false;
  }
  return true;
}

double Descent::distance_to(const Point& other) const {
  double rise = 0.0;
  for (Index i = 0; i < std::ssize(other); ++i) {
    const double offset = other[i] - target_[i];
    double row = 0.5 * model_.hessian[packed(i, i)] * offset;
    for (Index j = 0; j < i; ++j) row += model_.hessian[packed(i, j)] * (other[j] - target_[j]);
    rise += offset * row;
  }
  return std::abs(rise);
}

}  // namespace volcast
