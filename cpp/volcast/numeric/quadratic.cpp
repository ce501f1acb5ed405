#include "volcast/numeric/quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace volcast {
namespace {

// These matrices usually have three to a dozen rows and are factorised after every pass over the
// data. At that size packed scalar loops cost a fraction of a general routine's set-up.

/// In-place Cholesky factor with reciprocals on the diagonal; false unless clearly positive.
bool cholesky(std::span<double> matrix, Index size) {
  for (Index i = 0; i < size; ++i) {
    double* const row = &matrix[packed(i, 0)];
    for (Index j = 0; j <= i; ++j) {
      const double* const other = &matrix[packed(j, 0)];
      double sum = row[j];
      for (Index k = 0; k < j; ++k) sum -= row[k] * other[k];
      if (j < i) {
        row[j] = sum * other[j];
      } else if (sum > 1e-13 * std::abs(row[i])) {
        row[i] = 1.0 / std::sqrt(sum);
      } else {
        return false;
      }
    }
  }
  return true;
}

void solve_lower(Series factor, std::span<double> x) {
  for (Index i = 0; i < std::ssize(x); ++i) {
    double sum = x[i];
    for (Index j = 0; j < i; ++j) sum -= factor[packed(i, j)] * x[j];
    x[i] = sum * factor[packed(i, i)];
  }
}

void solve_upper(Series factor, std::span<double> x) {
  for (Index i = std::ssize(x) - 1; i >= 0; --i) {
    x[i] *= factor[packed(i, i)];
    for (Index j = 0; j < i; ++j) x[j] -= factor[packed(i, j)] * x[i];
  }
}

double inner(Series a, Series b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

}  // namespace

bool Quadratic::is_finite() const {
  return std::isfinite(std::accumulate(gradient.begin(), gradient.end(), value) +
                       std::accumulate(hessian.begin(), hessian.end(), 0.0));
}

QuadraticSolver::QuadraticSolver(const Constraints& constraints, Index size)
    : constraints_(&constraints),
      size_(size),
      diagonal_(size),
      newton_(size),
      step_(size),
      candidate_(size),
      direction_(size),
      plain_step_(size),
      normals_(size, size),
      slacks_(size),
      gram_(packed(size, 0)) {}

QuadraticSolver::Step QuadraticSolver::minimise(const Quadratic& model, Series origin, Mask frozen,
                                                std::span<double> target) {
  hessian_ = model.hessian;
  for (Index i = 0; i < size_; ++i) {
    if (contains(frozen, i)) {
      for (Index j = 0; j < i; ++j) hessian_[packed(i, j)] = 0.0;
      for (Index j = i; j < size_; ++j) hessian_[packed(j, i)] = j == i ? 1.0 : 0.0;
    }
    diagonal_[i] = std::max(std::abs(hessian_[packed(i, i)]), 1e-8);
  }
  const bool convex = factor_damped(0.0) || factor_along_bounds(model, origin, frozen);
  if (!convex) {
    double damping = 1e-9;
    while (!factor_damped(damping) && damping < 1e300) damping *= 4.0;
    factor_damped(2.0 * damping);  // clear of the singularity, where steps are unbounded
  }
  solve_factored(model, origin, frozen);

  for (Index i = 0; i < size_; ++i) target[i] = origin[i] + plain_step_[i];
  remove_rounding(frozen, target);
  const double slope = -inner(newton_, step_);
  return {.slope = slope, .gain = -slope - 0.5 * inner(step_, step_), .convex = convex};
}

void QuadraticSolver::solve_factored(const Quadratic& model, Series origin, Mask frozen) {
  for (Index i = 0; i < size_; ++i) newton_[i] = contains(frozen, i) ? 0.0 : -model.gradient[i];
  solve_lower(factor_, newton_);
  std::ranges::fill(step_, 0.0);
  std::ranges::fill(plain_step_, 0.0);
  working_.clear();
  const Index most_changes = 4 * std::ssize(*constraints_) + 1;  // degenerate vertices can cycle
  for (Index change = 0; change < most_changes; ++change) {
    solve_working_set();
    if (!add_blocking_constraint(origin, frozen) && !drop_released_constraint()) break;
  }
}

/// On a bound that the gradient pushes against, only the curvature along it matters. Making the
/// direction across it very stiff leaves the Newton step along it as it is.
bool QuadraticSolver::factor_along_bounds(const Quadratic& model, Series origin, Mask frozen) {
  if (std::ranges::none_of(*constraints_, [&](const Constraint& c) { return c.is_active(origin); }))
    return false;
  std::ranges::fill(factor_, 0.0);  // a short steepest-descent step finds those bounds
  for (Index i = 0; i < size_; ++i) factor_[packed(i, i)] = 1e-2 / std::sqrt(diagonal_[i]);
  solve_factored(model, origin, frozen);

  // Across several coordinates, much stiffness rounds away their own curvature. Beside a pole,
  // where the curvature across the bound is already huge, even a little does.
  unstiffened_ = hessian_;
  stiffen(origin, frozen, 1e6);
  if (factor_damped(0.0)) return true;
  std::swap(hessian_, unstiffened_);
  stiffen(origin, frozen, 30.0);
  if (factor_damped(0.0)) return true;
  std::swap(hessian_, unstiffened_);
  return false;
}

void QuadraticSolver::stiffen(Series origin, Mask frozen, double across_several) {
  for (const Index c : working_) {
    const Constraint& constraint = (*constraints_)[c];
    if (!constraint.is_active(origin)) continue;
    double norm = 0.0;
    for (const auto [i, weight] : constraint.terms) {
      if (!contains(frozen, i)) norm += weight * weight / diagonal_[i];
    }
    const double stiffness = (constraint.terms.size() == 1 ? 1e14 : across_several) / norm;
    for (const auto [i, row_weight] : constraint.terms) {
      for (const auto [j, column_weight] : constraint.terms) {
        if (j > i || contains(frozen, i) || contains(frozen, j)) continue;
        hessian_[packed(i, j)] += stiffness * row_weight * column_weight;
      }
    }
  }
}

bool QuadraticSolver::factor_damped(double damping) {
  factor_ = hessian_;
  for (Index i = 0; i < size_; ++i) factor_[packed(i, i)] += damping * diagonal_[i];
  return cholesky(factor_, size_);
}

/// candidate = the Newton step projected on the working constraints, taken as equalities.
void QuadraticSolver::solve_working_set() {
  const Index count = std::ssize(working_);
  multipliers_.resize(count);
  for (Index i = 0; i < count; ++i) {
    multipliers_[i] = -slacks_[i] - inner(normals_.row(i), newton_);
    for (Index j = 0; j <= i; ++j) gram_[packed(i, j)] = inner(normals_.row(i), normals_.row(j));
  }
  if (!cholesky(gram_, count)) {  // the newest constraint depends on the others: stay here
    candidate_ = step_;
    std::ranges::fill(multipliers_, 0.0);
    return;
  }
  solve_lower(gram_, multipliers_);
  solve_upper(gram_, multipliers_);
  candidate_ = newton_;
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < size_; ++j) candidate_[j] += multipliers_[i] * normals_(i, j);
  }
}

/// Moves toward the candidate; true if a constraint stopped the move and joined the working set.
bool QuadraticSolver::add_blocking_constraint(Series origin, Mask frozen) {
  for (Index i = 0; i < size_; ++i) direction_[i] = candidate_[i] - step_[i];
  solve_upper(factor_, direction_);

  double length = 1.0;
  Index blocking = -1;
  for (Index c = 0; c < std::ssize(*constraints_) && std::ssize(working_) < size_; ++c) {
    const Constraint& constraint = (*constraints_)[c];
    const double rate = constraint.dot(direction_);
    if (rate > -1e-15 || std::ranges::find(working_, c) != working_.end()) continue;
    const double room = std::max(constraint.slack(origin) + constraint.dot(plain_step_), 0.0);
    if (room < -rate * length) {
      length = room / -rate;
      blocking = c;
    }
  }
  for (Index i = 0; i < size_; ++i) {
    step_[i] += length * (candidate_[i] - step_[i]);
    plain_step_[i] += length * direction_[i];
  }
  if (blocking < 0) return false;

  const Constraint& constraint = (*constraints_)[blocking];
  const std::span<double> normal = normals_.row(std::ssize(working_));
  std::ranges::fill(normal, 0.0);
  for (const auto [i, weight] : constraint.terms) normal[i] = contains(frozen, i) ? 0.0 : weight;
  solve_lower(factor_, normal);
  slacks_[working_.size()] = std::max(constraint.slack(origin), 0.0);
  working_.push_back(blocking);
  return true;
}

bool QuadraticSolver::drop_released_constraint() {
  const auto lowest = std::ranges::min_element(multipliers_);
  if (lowest == multipliers_.end() || *lowest >= 0.0) return false;
  const Index position = lowest - multipliers_.begin();
  const Index last = std::ssize(working_) - 1;
  if (position != last) {
    working_[position] = working_[last];
    slacks_[position] = slacks_[last];
    std::ranges::copy(normals_.row(last), normals_.row(position).begin());
  }
  working_.pop_back();
  return true;
}

/// Puts the target exactly on the constraints it has reached. Simple bounds go first, and a
/// coordinate that has been placed is not moved again.
void QuadraticSolver::remove_rounding(Mask frozen, std::span<double> target) const {
  Mask placed = frozen;
  for (const bool simple : {true, false}) {
    for (Index c = 0; c < std::ssize(*constraints_); ++c) {
      const Constraint& constraint = (*constraints_)[c];
      if ((constraint.terms.size() == 1) != simple) continue;
      if (constraint.slack(target) >= 0.0 && std::ranges::find(working_, c) == working_.end()) {
        continue;
      }
      const Constraint::Term* largest = nullptr;
      for (const Constraint::Term& term : constraint.terms) {
        if (contains(placed, term.index)) continue;
        if (largest == nullptr || std::abs(target[term.index]) > std::abs(target[largest->index])) {
          largest = &term;
        }
      }
      if (largest == nullptr) continue;
      target[largest->index] = 0.0;
      target[largest->index] = 0.0 - constraint.slack(target) / largest->weight;
      if (largest->index < kMaskBits) placed |= bit(largest->index);
    }
  }
}

}  // namespace volcast
