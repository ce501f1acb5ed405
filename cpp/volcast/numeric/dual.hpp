// A number with its derivatives in kLanes directions: here the lanes hold parameters.
#pragma once

#include <cmath>

#include "volcast/numeric/lanes.hpp"

namespace volcast {

struct Dual {
  double value = 0.0;
  Lanes slope = Lanes::Zero();

  Dual() = default;
  Dual(double constant) : value(constant) {}  // implicit, so that templates can write 0.0 and 1.0
  Dual(double number, const Lanes& derivatives) : value(number), slope(derivatives) {}
};

inline double value_of(double x) { return x; }
inline double value_of(const Dual& x) { return x.value; }

inline Dual operator+(const Dual& a, const Dual& b) {
  return {a.value + b.value, a.slope + b.slope};
}
inline Dual operator-(const Dual& a, const Dual& b) {
  return {a.value - b.value, a.slope - b.slope};
}

inline Dual operator*(const Dual& a, const Dual& b) {
  return {a.value * b.value, a.value * b.slope + b.value * a.slope};
}

inline Dual operator/(const Dual& a, const Dual& b) {
  const double inverse = 1.0 / b.value;
  return {a.value * inverse, (a.slope - (a.value * inverse) * b.slope) * inverse};
}

inline Dual sqrt(const Dual& x) {
  const double root = std::sqrt(x.value);
  return {root, x.slope * (0.5 / root)};
}

inline Dual log(const Dual& x) { return {std::log(x.value), x.slope * (1.0 / x.value)}; }

}  // namespace volcast
