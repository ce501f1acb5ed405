// exp and log in lanes, good to about two units in the last place.
//
// Eigen's own each end in a division, and build powers of two through 32-bit integers. These take
// less than half as long, which matters most where each step of a recursion waits for one.
#pragma once

#include <bit>
#include <numbers>

#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// Applies an operation to the bits of each lane.
template <class Operation>
Lanes map_bits(const Lanes& x, Operation operation) {
#ifdef __GNUC__
  using Bits [[gnu::vector_size(sizeof(Packet))]] = std::uint64_t;
  return std::bit_cast<Lanes>(operation(std::bit_cast<Bits>(x)));
#else
  auto bits = std::bit_cast<std::array<std::uint64_t, kLanes> >(x);
  for (std::uint64_t& lane : bits) lane = operation(lane);
  return std::bit_cast<Lanes>(bits);
#endif
}

inline constexpr double kLn2High = 0x1.62e42feep-1;  // times a small integer, it is exact
inline constexpr double kLn2Low = 0x1.a39ef35793c76p-33;

/// For |x| <= 708.
[[gnu::flatten]] inline Lanes exponential_in_range(const Lanes& x) {
  constexpr double kRounder = 0x1.8p52 + 1023.0;  // leaves the biased exponent in the low bits
  const Lanes shifted = x * std::numbers::log2e + kRounder;
  const Lanes n = shifted - kRounder;
  const Lanes r = (x - n * kLn2High) - n * kLn2Low;
  // The Taylor series to r^13, by Estrin's scheme.
  const Lanes r2 = r * r;
  const Lanes r4 = r2 * r2;
  const Lanes low = (1.0 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const Lanes middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const Lanes high =
      (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
  const Lanes top = 1.0 / 479001600 + r * (1.0 / 6227020800);
  const Lanes series = (low + r4 * middle) + (r4 * r4) * (high + r4 * top);
  return series * map_bits(shifted, [](auto bits) { return bits << 52U; });
}

/// Beyond +-708 it stays at its value there. NaN gives NaN.
[[gnu::flatten]] inline Lanes exponential(const Lanes& x) {
  const Lanes limit = broadcast(708.0);
  return exponential_in_range(if_less(x, -limit, -limit, if_less(limit, x, limit, x)));
}

inline constexpr auto kRootHalf = std::bit_cast<std::uint64_t>(0.5 * std::numbers::sqrt2);
inline constexpr auto kRootHalfToOne = std::bit_cast<std::uint64_t>(1.0) - kRootHalf;
inline constexpr auto kFractionBits = (std::uint64_t{1} << 52U) - 1;
inline constexpr auto kWholeBits = std::bit_cast<std::uint64_t>(0x1p52);

/// A positive normal number is 2^exponent times a mantissa from 1 / sqrt(2) to sqrt(2).
inline Lanes mantissa_of(const Lanes& x) {
  return map_bits(x,
                  [](auto bits) { return ((bits + kRootHalfToOne) & kFractionBits) + kRootHalf; });
}
inline Lanes exponent_of(const Lanes& x) {
  return map_bits(x, [](auto bits) { return ((bits + kRootHalfToOne) >> 52U) | kWholeBits; }) -
         (0x1p52 + 1023.0);
}

/// For positive normal numbers. NaN and infinity give NaN.
[[gnu::flatten]] inline Lanes logarithm(const Lanes& x) {
  const Lanes m = mantissa_of(x);
  const Lanes n = exponent_of(x);
  // log m = 2 atanh(s)
  const Lanes s = (m - 1.0) / (m + 1.0);
  const Lanes s2 = s * s;
  const Lanes s4 = s2 * s2;
  const Lanes s8 = s4 * s4;
  const Lanes low = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
  const Lanes high = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17));
  const Lanes series = low + s8 * (high + s8 * (2.0 / 19));
  return (n * std::numbers::ln2 + 0.0 * x) + s * (2.0 + s2 * series);
}

/// x^y for x > 0.
inline Lanes raised(const Lanes& x, const Lanes& y) { return exponential(y * logarithm(x)); }

}  // namespace volcast
