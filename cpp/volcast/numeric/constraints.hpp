// Linear inequality constraints on a parameter vector.
#pragma once

#include <string>
#include <vector>

#include "volcast/numeric/types.hpp"

namespace volcast {

/// sum(weight * x[index]) >= limit. With a margin the inequality is strict, and a search keeps
/// that far inside it.
struct Constraint {
  struct Term {
    Index index;
    double weight;
  };

  std::string label;
  std::vector<Term> terms;
  double limit = 0.0;
  double margin = 0.0;

  double dot(Series x) const {
    double sum = 0.0;
    for (const Term& term : terms) sum += term.weight * x[term.index];
    return sum;
  }

  double slack(Series x) const { return dot(x) - (limit + margin); }
  bool is_active(Series x) const { return slack(x) <= kRounding; }
  bool admits(Series x) const { return margin > 0.0 ? dot(x) > limit : slack(x) >= -kRounding; }

 private:
  static constexpr double kRounding = 1e-12;
};

using Constraints = std::vector<Constraint>;

inline Mask active_set(const Constraints& constraints, Series x) {
  Mask active = 0;
  for (Index i = 0; i < std::ssize(constraints); ++i) {
    if (constraints[i].is_active(x)) active |= bit(i);
  }
  return active;
}

}  // namespace volcast
