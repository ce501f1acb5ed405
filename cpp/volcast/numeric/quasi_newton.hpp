// One descent for an objective that has an exact gradient but no exact Hessian.
#pragma once

#include <functional>

#include "volcast/numeric/descent.hpp"

namespace volcast {

/// Writes the value and gradient and, if asked, a positive stand-in for the Hessian.
using FirstOrderObjective = std::function<void(const Point&, Quadratic&, bool with_stand_in)>;

/// Uses the stand-in while far from the minimum, and BFGS updates of it from there on. A `hessian`
/// from a like problem replaces the first stand-in. The result's model holds the last one.
Descent quasi_newton(const FirstOrderObjective& objective, const Constraints& constraints,
                     const Start& start, Series hessian = {});

}  // namespace volcast
