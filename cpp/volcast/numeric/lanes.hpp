// Blocks of lanes, and the operations on lanes that are not arithmetic.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "volcast/numeric/lanes_type.hpp"

namespace volcast {

/// Series are processed this many steps at a time, so that the working set stays in cache.
inline constexpr Index kBlock = 32;
using Block = std::array<Lanes, kBlock>;

/// Calls `body(i)` for i in [0, Count) with no loop left, so that arrays can stay in registers.
template <Index Count, class Body>
void unrolled(Body body) {
  [&]<Index... I>(std::integer_sequence<Index, I...>) {
    (body(std::integral_constant<Index, I>()), ...);
  }(std::make_integer_sequence<Index, Count>());
}

/// Calls `body(position)` for each member of the set.
template <class Body>
void for_each_bit(Mask mask, Body body) {
  for (; mask != 0; mask &= mask - 1) body(static_cast<Index>(std::countr_zero(mask)));
}

inline Lanes broadcast(double value) { return Lanes::Constant(value); }
inline Lanes load(const double* first) { return Lanes(packets::ploadu<Packet>(first)); }

/// Lane by lane, `left < right ? then : otherwise`.
inline Lanes if_less(const Lanes& left, const Lanes& right, const Lanes& then,
                     const Lanes& otherwise) {
  const Packet less = packets::pcmp_lt<Packet>(left.packet, right.packet);
  return Lanes(packets::pselect<Packet>(less, then.packet, otherwise.packet));
}

inline Lanes is_negative(const Lanes& x) {
  return if_less(x, Lanes::Zero(), Lanes::Ones(), Lanes::Zero());
}

/// x y + z, rounded the same way wherever it is called.
inline Lanes multiply_add(const Lanes& x, const Lanes& y, const Lanes& z) {
  return Lanes(packets::pmadd<Packet>(x.packet, y.packet, z.packet));
}

/// Transposes the kLanes x kLanes tile that starts at `tile`.
inline void transpose(Lanes* tile) {
  if constexpr (kLanes > 1) {
    packets::PacketBlock<Packet, kLanes> rows;
    for (Index i = 0; i < kLanes; ++i) rows.packet[i] = tile[i].packet;
    packets::ptranspose(rows);
    for (Index i = 0; i < kLanes; ++i) tile[i] = Lanes(rows.packet[i]);
  }
}

/// Sum of the logarithms of numbers within about 1e-15 to 1e15, with one logarithm for sixteen.
inline Lanes log_of_product(std::span<const Lanes> factors) {
  Lanes sum = Lanes::Zero();
  for (Index first = 0; first < std::ssize(factors); first += 16) {
    Lanes product = Lanes::Ones();
    for (Index i = first; i < std::min(first + 16, std::ssize(factors)); ++i) product *= factors[i];
    sum += product.log();
  }
  return sum;
}

/// out = M x, for a symmetric M packed by rows. x holds Lanes or doubles.
template <class Scalar>
void multiply_symmetric(const Lanes* matrix, const Scalar* x, Index size, Lanes* out) {
  for (Index i = 0; i < size; ++i) {
    const Scalar own = x[i];
    Lanes sum = Lanes::Zero();
    for (Index j = 0; j < i; ++j, ++matrix) {
      sum += *matrix * x[j];
      out[j] += *matrix * own;
    }
    out[i] = sum + *matrix++ * own;
  }
}

/// Sum of `size` terms, in an order that does not depend on their alignment in memory.
/// `wide(t)` gives terms t to t + kLanes - 1, and `single(t)` gives one.
template <class Wide, class Single>
double sum_of_terms(Index size, Wide wide, Single single) {
  constexpr Index kChains = 4;  // independent sums hide the latency of addition
  std::array<Lanes, kChains> sums;
  sums.fill(Lanes::Zero());
  Index t = 0;
  for (; t + kChains * kLanes <= size; t += kChains * kLanes) {
    for (Index i = 0; i < kChains; ++i) sums[i] += wide(t + i * kLanes);
  }
  const Lanes joined = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double total = joined.sum();
  for (; t < size; ++t) total += single(t);
  return total;
}

/// Sum of `term(x)` over a series. `term` is called with both Lanes and double.
template <class Term>
double sum_over(Series series, Term term) {
  return sum_of_terms(
      std::ssize(series), [&](Index t) { return term(load(&series[t])); },
      [&](Index t) { return term(series[t]); });
}

}  // namespace volcast
