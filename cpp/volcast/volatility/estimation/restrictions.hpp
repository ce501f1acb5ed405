// The internal coordinates that a search does not choose:
//   a fixed parameter, whose internal value can depend on others through the scaling;
//   the last beta of an integrated model, which makes the persistence one;
//   a targeted omega = mean(z^2) (1 - persistence), the mean taking the likelihood's weights.
// The likelihood is evaluated as usual, and each is then folded out of it by the chain rule.
#pragma once

#include "volcast/volatility/model/model.hpp"

namespace volcast {

class Restrictions {
 public:
  explicit Restrictions(const Model& model);

  Mask frozen() const { return frozen_; }

  void impose(Point& point, const Scaling& scaling) const;

  /// The rows and columns of the frozen coordinates are left with no meaning.
  void fold(const Point& point, const Scaling& scaling, Quadratic& f) const;

  /// Column j: how every coordinate moves with coordinate j. It is zero if j is frozen.
  Table directions(const Point& point, const Scaling& scaling) const;

  /// Moves the free coordinates inside the constraints, and returns those that stay broken.
  Mask make_feasible(Point& point, const Scaling& scaling, const Constraints& constraints) const;

 private:
  /// Coordinate i as a function of the others.
  Quadratic rule(Index i, const Point& point, const Scaling& scaling) const;

  const Model* model_;
  Mask frozen_;
  std::vector<Index> dependent_;  // those whose rule is not a constant
};

}  // namespace volcast
