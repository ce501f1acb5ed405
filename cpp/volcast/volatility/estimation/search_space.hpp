// Where a search runs, if that is not simply the internal parameters under the model's constraints.
//
// An AR or MA polynomial of two or more lags is searched in its partial autocorrelations, in which
// the stationary or invertible region is a box. One with a fixed coefficient keeps its
// coefficients, and a step that leaves the region fails.
//
// A variance regressor may have a negative coefficient so long as omega + b'x_t > 0 on every day of
// the window. Those bounds belong to the window, so that no later x can touch an estimate.
#pragma once

#include "volcast/numeric/quadratic.hpp"
#include "volcast/volatility/model/sample.hpp"

namespace volcast {

class SearchSpace {
 public:
  explicit SearchSpace(const Model& model);

  /// Whether the coordinates and the bounds are the model's own.
  bool is_plain() const { return model_->space().further_bounds.empty(); }

  Constraints bounds(const Sample& sample) const;

  /// Roots on or inside the unit circle are first moved out.
  void from_internal(Point& point) const;
  Point to_internal(Point point) const;

  /// Turns derivatives in the internal parameters into those at `point`, by the chain rule.
  void fold(const Point& point, bool exact, Quadratic& f) const;

  /// Which of the model's further bounds hold `point` back.
  Mask active(const Point& point, const Constraints& bounds) const;

 private:
  /// 1 - sign (c_1 B + c_2 B^2 ...)
  struct Polynomial {
    Index first, order;
    double sign;
    bool in_partials;
    const char* bound;

    Point ar_form(const Point& point) const;
    Point coefficients(Series partials) const;
  };

  void add_regressor_bounds(const Sample& sample, Constraints& bounds) const;
  static void fold_partials(const Polynomial& polynomial, const Point& point, bool exact,
                            Quadratic& f);

  const Model* model_;
  std::vector<Polynomial> polynomials_;
};

}  // namespace volcast
