#include "volcast/numeric/quasi_newton.hpp"

#include <algorithm>
#include <cmath>

namespace volcast {
namespace {

/// BFGS with Powell's damping, which keeps the matrix positive definite.
void update_hessian(const Descent& descent, const Point& trial, Quadratic& next) {
  const Quadratic& last = descent.model();
  const Index size = std::ssize(trial);
  next.hessian = last.hessian;
  Point predicted(size, 0.0);
  Point observed(size);
  double old_curvature = 0.0;
  double new_curvature = 0.0;
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) {
      predicted[i] += next.curvature(i, j) * (trial[j] - descent.point()[j]);
    }
    observed[i] = next.gradient[i] - last.gradient[i];
    old_curvature += predicted[i] * (trial[i] - descent.point()[i]);
    new_curvature += observed[i] * (trial[i] - descent.point()[i]);
  }
  if (!(old_curvature > 0.0)) return;
  if (new_curvature < 0.2 * old_curvature) {
    const double share = 0.8 * old_curvature / (old_curvature - new_curvature);
    for (Index i = 0; i < size; ++i)
      observed[i] = share * observed[i] + (1.0 - share) * predicted[i];
    new_curvature = 0.2 * old_curvature;
  }
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      next.curvature(i, j) +=
          observed[i] * observed[j] / new_curvature - predicted[i] * predicted[j] / old_curvature;
    }
  }
}

Descent descend_once(const FirstOrderObjective& objective, const Constraints& constraints,
                     const Start& start, Series hessian) {
  QuadraticSolver solver(constraints, std::ssize(start.point));
  Descent descent;
  descent.restart(start);
  while (descent.state() == Descent::State::running) {
    Quadratic& next = descent.trial_model();
    const bool first = descent.evaluations() == 0;
    const bool stand_in = first ? hessian.empty() : !descent.wants_exact_hessian();
    objective(descent.trial(), next, stand_in);
    if (first && !stand_in) std::ranges::copy(hessian, next.hessian.begin());
    if (!first && !stand_in) update_hessian(descent, descent.trial(), next);
    descent.advance(solver);
  }
  return descent;
}

}  // namespace

Descent quasi_newton(const FirstOrderObjective& objective, const Constraints& constraints,
                     const Start& start, Series hessian) {
  Descent descent = descend_once(objective, constraints, start, hessian);
  // Updates can degrade the matrix until steps are useless, and a fresh stand-in cures that.
  for (Index restart = 0; restart < 4; ++restart) {
    if (descent.state() == Descent::State::converged || !std::isfinite(descent.value())) break;
    descent = descend_once(objective, constraints, {descent.point(), start.frozen}, {});
  }
  return descent;
}

}  // namespace volcast
