#include "volcast/numeric/jet_algebra.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace volcast {
namespace {

[[gnu::noinline]] Jet plus_multiple(Jet a, double factor, const Jet& b) {
  add_scaled(a, broadcast(factor), b);
  return a;
}

[[gnu::noinline]] Jet composed(const Jet& x, const Lanes& value, const Lanes& slope,
                               const Lanes& curvature) {
  Jet out;
  compose(out, x, value, slope, curvature);
  return out;
}

}  // namespace

[[gnu::noinline]] Jet as_jet(const Variable& parameter) {
  Jet out;
  assign(out, parameter);
  return out;
}

Jet as_jet(double constant) {
  Jet out;
  out.value = broadcast(constant);
  return out;
}

[[gnu::noinline]] Jet operator+(const Jet& a, const Jet& b) { return plus_multiple(a, 1.0, b); }
[[gnu::noinline]] Jet operator-(const Jet& a, const Jet& b) { return plus_multiple(a, -1.0, b); }
[[gnu::noinline]] Jet operator+(const Jet& a, double b) { return a + as_jet(b); }
[[gnu::noinline]] Jet operator*(double a, const Jet& b) { return plus_multiple(Jet(), a, b); }

[[gnu::noinline]] Jet operator*(const Jet& a, const Jet& b) {
  Jet out;
  add_product(out, a, b);
  return out;
}

[[gnu::noinline]] Jet operator/(const Jet& a, const Jet& b) {
  const Lanes inverse = b.value.inverse();
  return a * composed(b, inverse, -inverse.square(), 2.0 * inverse.cube());
}

[[gnu::noinline]] Jet log(const Jet& x) {
  const Lanes inverse = x.value.inverse();
  return composed(x, logarithm(x.value), inverse, -inverse.square());
}

[[gnu::noinline]] Jet exp(const Jet& x) {
  const Lanes value = exponential(x.value);
  return composed(x, value, value, value);
}

Jet sqrt(const Jet& x) { return exp(0.5 * log(x)); }

[[gnu::noinline]] Jet log_gamma(const Jet& x) {
  Lanes value, slope, curvature;
  for (Index lane = 0; lane < kLanes; ++lane) {
    value[lane] = Eigen::numext::lgamma(x.value[lane]);
    slope[lane] = Eigen::numext::digamma(x.value[lane]);
    curvature[lane] = Eigen::numext::zeta(2.0, x.value[lane]);
  }
  return composed(x, value, slope, curvature);
}

}  // namespace volcast
