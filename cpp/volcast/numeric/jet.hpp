// Exact first and second derivatives by forward propagation.
//
// Every operation has a twin on plain Lanes, so a recursion written once as a template gives both
// the likelihood's derivatives (Number = Jet) and filtering and simulation (Number = Lanes).
#pragma once

#include <algorithm>
#include <vector>

#include "volcast/numeric/elementary.hpp"

namespace volcast {

/// A parameter: its value and its position in the gradient.
struct Variable {
  Lanes value;
  Index index = 0;
};

using Variables = std::span<const Variable>;

/// A value with its gradient and packed Hessian. It depends on the first `extent` parameters only,
/// so a quantity that involves just the mean, whose parameters come first, costs little.
struct Jet {
  Lanes value = Lanes::Zero();
  std::vector<Lanes> first;
  std::vector<Lanes> second;
  Index extent = 0;

  /// Sets the extent and leaves the derivatives for the caller to write.
  void reshape(Index count) {
    if (count > std::ssize(first)) grow(count);
    extent = count;
  }

  /// Raises the extent; the new derivatives are zero.
  void extend(Index count) {
    if (count <= extent) return;
    const Index old = extent;
    reshape(count);
    Lanes* const gradient = first.data();
    Lanes* const hessian = second.data();
    for (Index i = old; i < count; ++i) gradient[i].setZero();
    for (Index i = packed(old, 0); i < packed(count, 0); ++i) hessian[i].setZero();
  }

 private:
  [[gnu::noinline]] void grow(Index count) {
    first.resize(count);
    second.resize(packed(count, 0));
  }
};

inline Lanes value_of(const Lanes& x) { return x; }
inline const Lanes& value_of(const Jet& x) { return x.value; }

/// out = constant
inline void assign(Lanes& out, const Lanes& constant) { out = constant; }
inline void assign(Jet& out, const Lanes& constant) {
  out.value = constant;
  out.extent = 0;
}

/// out = x. Unlike a plain copy it never shrinks the storage, which would have to grow again.
inline void assign(Jet& out, const Jet& x) {
  out.reshape(x.extent);
  out.value = x.value;
  std::copy_n(x.first.data(), x.extent, out.first.data());
  std::copy_n(x.second.data(), packed(x.extent, 0), out.second.data());
}

/// out += factor * parameter
inline void add_scaled(Lanes& out, const Lanes& factor, const Variable& parameter) {
  out += factor * parameter.value;
}
inline void add_scaled(Jet& out, const Lanes& factor, const Variable& parameter) {
  out.extend(parameter.index + 1);
  out.value += factor * parameter.value;
  out.first[parameter.index] += factor;
}

/// out = parameter
template <class Number>
void assign(Number& out, const Variable& parameter) {
  assign(out, Lanes::Zero());
  add_scaled(out, Lanes::Ones(), parameter);
}

/// out += factor * x
inline void add_scaled(Lanes& out, const Lanes& factor, const Lanes& x) { out += factor * x; }
inline void add_scaled(Jet& out, const Lanes& factor, const Jet& x) {
  const Index count = x.extent;
  out.extend(count);
  const Lanes scale = factor;  // a copy, which the stores below cannot alias
  Lanes* const gradient = out.first.data();
  Lanes* const hessian = out.second.data();
  const Lanes* const x_gradient = x.first.data();
  const Lanes* const x_hessian = x.second.data();
  out.value += scale * x.value;
  for (Index i = 0; i < count; ++i) gradient[i] += scale * x_gradient[i];
  for (Index i = 0; i < packed(count, 0); ++i) hessian[i] += scale * x_hessian[i];
}

/// Hessian of out += factor * (e dx' + dx e'), where e is the unit vector of parameter `index`.
inline void add_cross_curvature(Jet& out, const Lanes& factor, Index index, const Jet& x) {
  const Index count = x.extent;
  Lanes* const hessian = out.second.data();
  const Lanes* const gradient = x.first.data();
  for (Index j = 0; j < std::min(index + 1, count); ++j) {
    hessian[packed(index, j)] += factor * gradient[j];
  }
  for (Index i = index; i < count; ++i) hessian[packed(i, index)] += factor * gradient[i];
}

/// Hessian of out += factor * (dx dy' + dy dx')
inline void add_cross_curvature(Jet& out, const Lanes& factor, const Jet& x, const Jet& y) {
  const Index count = x.extent;
  for (Index i = 0; i < count; ++i) add_cross_curvature(out, factor * x.first[i], i, y);
}

/// out += parameter * x
inline void add_product(Lanes& out, const Variable& parameter, const Lanes& x) {
  out += parameter.value * x;
}
inline void add_product(Jet& out, const Variable& parameter, const Jet& x) {
  out.extend(parameter.index + 1);
  add_scaled(out, parameter.value, x);
  out.first[parameter.index] += x.value;
  add_cross_curvature(out, Lanes::Ones(), parameter.index, x);
}

/// Derivatives of out += those of f(x), given f'(x) and f''(x). The value is the caller's to add.
/// `bend` multiplies the Hessian of x: it is f'(x) for the exact rule and 0 for Gauss-Newton's.
inline void add_chain(Jet& out, const Jet& x, const Lanes& slope, const Lanes& curvature,
                      const Lanes& bend) {
  const Index count = x.extent;
  out.extend(count);
  const Lanes f1 = bend;  // a copy, which the stores below cannot alias
  Lanes* const gradient = out.first.data();
  Lanes* hessian = out.second.data();
  const Lanes* const x_gradient = x.first.data();
  const Lanes* x_hessian = x.second.data();
  for (Index i = 0; i < count; ++i) {
    gradient[i] += slope * x_gradient[i];
    const Lanes row = curvature * x_gradient[i];
    for (Index j = 0; j <= i; ++j) *hessian++ += f1 * *x_hessian++ + row * x_gradient[j];
  }
}

/// out = f(x), given f(x), f'(x) and f''(x).
inline void compose(Lanes& out, const Lanes& /*x*/, const Lanes& value, const Lanes& /*slope*/,
                    const Lanes& /*curvature*/) {
  out = value;
}
inline void compose(Jet& out, const Jet& x, const Lanes& value, const Lanes& slope,
                    const Lanes& curvature) {
  assign(out, value);
  add_chain(out, x, slope, curvature, slope);
}

/// out += x * y. It is quickest with the shorter extent in x.
inline void add_product(Lanes& out, const Lanes& x, const Lanes& y) { out += x * y; }
inline void add_product(Jet& out, const Jet& x, const Jet& y) {
  const Lanes value = out.value + x.value * y.value;
  add_scaled(out, y.value, x);
  add_scaled(out, x.value, y);
  add_cross_curvature(out, Lanes::Ones(), x, y);
  out.value = value;
}

/// out = 1 / x
template <class Number>
void assign_reciprocal(Number& out, const Number& x) {
  const Lanes inverse = value_of(x).inverse();
  compose(out, x, inverse, -inverse.square(), 2.0 * inverse.cube());
}

/// out = x^2
template <class Number>
void assign_square(Number& out, const Number& x) {
  compose(out, x, value_of(x).square(), 2.0 * value_of(x), broadcast(2.0));
}

}  // namespace volcast
