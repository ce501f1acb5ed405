// The minimum of a quadratic model under linear constraints: a Newton step, or least squares.
#pragma once

#include <vector>

#include "volcast/numeric/constraints.hpp"

namespace volcast {

/// A function's value, gradient and packed Hessian at one point.
struct Quadratic {
  double value = kNaN;
  std::vector<double> gradient;
  std::vector<double> hessian;

  explicit Quadratic(Index size = 0) : gradient(size), hessian(packed(size, 0)) {}

  double& curvature(Index i, Index j) { return hessian[i < j ? packed(j, i) : packed(i, j)]; }
  bool is_finite() const;
};

/// A primal active-set method. It keeps its workspace, so a call allocates nothing.
class QuadraticSolver {
 public:
  struct Step {
    double slope;  ///< gradient . (target - origin)
    double gain;   ///< the decrease that the model predicts
    bool convex;   ///< false if the Hessian had to be damped
  };

  QuadraticSolver(const Constraints& constraints, Index size);

  const Constraints& constraints() const { return *constraints_; }
  void use(const Constraints& constraints) { constraints_ = &constraints; }

  /// Minimises `model`, taken at the feasible `origin`, leaving `frozen` coordinates alone.
  Step minimise(const Quadratic& model, Series origin, Mask frozen, std::span<double> target);

 private:
  bool factor_along_bounds(const Quadratic& model, Series origin, Mask frozen);
  void stiffen(Series origin, Mask frozen, double across_several);
  bool factor_damped(double damping);
  void solve_factored(const Quadratic& model, Series origin, Mask frozen);
  void solve_working_set();
  bool add_blocking_constraint(Series origin, Mask frozen);
  bool drop_released_constraint();
  void remove_rounding(Mask frozen, std::span<double> target) const;

  const Constraints* constraints_;
  Index size_;
  std::vector<double> hessian_, unstiffened_, diagonal_, factor_;  // factor_ is L in H = L L'
  // Vectors are kept multiplied by L' (steps) or inverse(L) (gradients), which makes H the
  // identity.
  std::vector<double> newton_, step_, candidate_, direction_, plain_step_;
  std::vector<Index> working_;
  Table normals_;
  std::vector<double> slacks_, gram_, multipliers_;
};

}  // namespace volcast
