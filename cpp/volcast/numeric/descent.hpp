// Newton's method from one starting point, turned inside out: it names the point it wants
// evaluated and waits, so that many descents can share one pass over the data.
#pragma once

#include "volcast/numeric/quadratic.hpp"

namespace volcast {

struct Start {
  Point point;
  Mask frozen = 0;         ///< coordinates that keep their starting values
  bool far = false;        ///< probably many standard errors from a minimum
  Mask rough = 0;          ///< coordinates in which the objective has corners
  double flat_gain = 0.0;  ///< where it is not convex, a descent ends if it keeps expecting less
  bool is_rival = false;   ///< a lesser minimum of a like problem, worth following but not refining
};

/// A descent is given up once it has had so many evaluations, and trails a rival by more than so
/// many times the gain that it expects of its next step.
struct Patience {
  Index evaluations = 20;
  double gains = 100.0;
  bool even_handed = false;  ///< a far start is not given up for trailing one that began near
};

/// What a search from many starts can afford.
inline constexpr Patience kLittlePatience{6, 10.0};

class Descent {
 public:
  enum class State : std::uint8_t { running, converged, iteration_limit, stalled, not_finite };

  void restart(const Start& start);

  /// The caller evaluates the objective at `trial()` into `trial_model()`, then calls `advance`.
  Point& trial() { return trial_; }
  Quadratic& trial_model() { return trial_model_; }
  void advance(QuadraticSolver& solver);

  /// Far from a minimum the expected Hessian (Fisher scoring) gives much better steps.
  bool wants_exact_hessian() const { return exact_; }

  State state() const { return state_; }
  const Point& point() const { return point_; }
  const Quadratic& model() const { return model_; }
  double value() const { return model_.value; }
  Index evaluations() const { return evaluations_; }

  /// Where the local quadratic model puts the minimum, and how far below `value()`.
  const Point& target() const { return target_; }
  double predicted_gain() const { return step_.gain; }

  /// It expects next to nothing where the objective is not convex.
  bool crawls() const { return !step_.convex && step_.gain < 10.0 * flat_gain_; }

  bool is_convex() const { return step_.convex; }

  /// True once the local model is convex and predicted the last step well.
  bool is_settling() const { return step_.convex && trusted_; }

  /// The rise from `target()` to `other` according to the local quadratic model.
  double distance_to(const Point& other) const;

 private:
  void accept_trial(QuadraticSolver& solver);
  void plan_step(QuadraticSolver& solver);
  void settle_at_corner(QuadraticSolver& solver);
  bool is_at_corner();
  double length_to_corner() const;
  bool has_failed_often();
  void leave_corner(QuadraticSolver& solver);
  void shorten_step();
  void stop_short_of_poles(const Constraints& constraints);
  void set_length(double length);
  bool step_is_tiny() const;

  Point point_, target_, trial_;
  Quadratic model_, trial_model_;
  QuadraticSolver::Step step_{};
  double length_ = 1.0;
  Mask frozen_ = 0;
  Mask rough_ = 0;
  double value_at_corner_ = 0.0;
  double flat_gain_ = 0.0;
  Index failures_ = 0;  // of exact steps, since the rough coordinates were last freed
  Index evaluations_ = 0;
  State state_ = State::running;
  bool trusted_ = false;
  bool stopped_short_ = false;  // the rough coordinates were frozen for failing often
  bool patient_ = false;        // failures with room left to gain do not count
  bool exact_ = true;
};

}  // namespace volcast
