// Variance targeting: omega = mean((x - mu)^2) (1 - persistence), or (1 + mu^2) (1 - persistence)
// in internal units. The likelihood is evaluated as usual and omega is then folded out of it.
#pragma once

#include "volcast/volatility/model.hpp"

namespace volcast {

inline void set_targeted_intercept(const Model& model, Point& point) {
  const double mu = model.mean_size() > 0 ? point[0] : 0.0;
  point[model.mean_size()] = (1.0 + mu * mu) * (1.0 - model.persistence(point));
}

/// The chain rule through omega. Its own row and column come out zero.
inline void fold_targeted_intercept(const Model& model, const Point& point, Quadratic& f) {
  const Index omega = model.mean_size();
  const double mu = omega > 0 ? point[0] : 0.0;
  const double reversion = 1.0 - model.persistence(point);
  const auto weight = [&](Index i) { return model.parameters()[i].persistence_weight; };
  const auto slope = [&](Index i) {
    return i < omega ? 2.0 * mu * reversion : -(1.0 + mu * mu) * weight(i);
  };

  for (Index i = 0; i < model.size(); ++i) {
    if (i == omega) continue;
    f.gradient[i] += f.gradient[omega] * slope(i);
    for (Index j = 0; j <= i; ++j) {
      if (j == omega) continue;
      f.curvature(i, j) += slope(i) * f.curvature(omega, j) + slope(j) * f.curvature(omega, i) +
                           slope(i) * slope(j) * f.curvature(omega, omega);
    }
    if (omega > 0) {
      f.curvature(i, 0) += f.gradient[omega] * (i == 0 ? 2.0 * reversion : -2.0 * mu * weight(i));
    }
  }
  f.gradient[omega] = 0.0;
  for (Index i = 0; i < model.size(); ++i) f.curvature(omega, i) = 0.0;
}

}  // namespace volcast
