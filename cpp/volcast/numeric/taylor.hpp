// A value with its exact first and second derivatives in a few variables, for what is worked out
// once a pass and not at every step.
#pragma once

#include "volcast/numeric/elementary.hpp"

namespace volcast {

template <Index Size>
struct Taylor {
  Lanes value;
  std::array<Lanes, Size> first;
  std::array<Lanes, packed(Size, 0)> second;

  Taylor(double constant = 0.0) : Taylor(broadcast(constant), -1) {}  // implicit, as Symbol is

  /// The variable of this index.
  [[gnu::noinline]] Taylor(const Lanes& at, Index index) : value(at) {
    for (Index i = 0; i < Size; ++i) first[i] = broadcast(i == index ? 1.0 : 0.0);
    second.fill(Lanes::Zero());
  }

  /// f(*this), given f, f' and f'' at its value.
  [[gnu::noinline]] Taylor composed(const Lanes& f, const Lanes& slope, const Lanes& bend) const {
    Taylor out = *this;
    out.value = f;
    for (Index i = 0, at = 0; i < Size; ++i) {
      out.first[i] *= slope;
      for (Index j = 0; j <= i; ++j, ++at)
        out.second[at] = slope * second[at] + bend * first[i] * first[j];
    }
    return out;
  }

  [[gnu::noinline]] Taylor plus(double factor, const Taylor& other) const {
    Taylor out = *this;
    out.value += factor * other.value;
    for (Index i = 0; i < Size; ++i) out.first[i] += factor * other.first[i];
    for (Index i = 0; i < std::ssize(second); ++i) out.second[i] += factor * other.second[i];
    return out;
  }

  [[gnu::noinline]] friend Taylor operator*(const Taylor& a, const Taylor& b) {
    Taylor out = a;
    out.value *= b.value;
    for (Index i = 0, at = 0; i < Size; ++i) {
      out.first[i] = a.value * b.first[i] + b.value * a.first[i];
      for (Index j = 0; j <= i; ++j, ++at) {
        out.second[at] = a.value * b.second[at] + b.value * a.second[at] + a.first[i] * b.first[j] +
                         a.first[j] * b.first[i];
      }
    }
    return out;
  }

  friend Taylor operator+(const Taylor& a, const Taylor& b) { return a.plus(1.0, b); }
  friend Taylor operator-(const Taylor& a, const Taylor& b) { return a.plus(-1.0, b); }
  friend Taylor operator*(double a, const Taylor& b) { return Taylor().plus(a, b); }

  [[gnu::noinline]] friend Taylor operator/(const Taylor& a, const Taylor& b) {
    const Lanes inverse = b.value.inverse();
    return a * b.composed(inverse, -inverse.square(), 2.0 * inverse.cube());
  }

  [[gnu::noinline]] friend Taylor logarithm(const Taylor& x) {
    const Lanes inverse = x.value.inverse();
    return x.composed(logarithm(x.value), inverse, -inverse.square());
  }

  [[gnu::noinline]] friend Taylor exponential(const Taylor& x) {
    const Lanes power = exponential(x.value);
    return x.composed(power, power, power);
  }
};

}  // namespace volcast
