// One SIMD register of floats. Seven digits are ample for a simulated quantile, and come twice as
// fast as sixteen.
#pragma once

#include "volcast/numeric/lanes.hpp"

namespace volcast {

using SinglePacket = packets::packet_traits<float>::type;
inline constexpr Index kSingles = packets::unpacket_traits<SinglePacket>::size;

struct Singles {
  SinglePacket packet;

  Singles() = default;
  explicit Singles(SinglePacket value) : packet(value) {}
  explicit(false) Singles(double value)
      : packet(packets::pset1<SinglePacket>(static_cast<float>(value))) {}

  static Singles of(float value) { return Singles(packets::pset1<SinglePacket>(value)); }
  static Singles load(const float* first) { return Singles(packets::ploadu<SinglePacket>(first)); }
  void store(float* first) const { packets::pstoreu(first, packet); }

  friend Singles operator+(Singles a, Singles b) {
    return Singles(packets::padd(a.packet, b.packet));
  }
  friend Singles operator-(Singles a, Singles b) {
    return Singles(packets::psub(a.packet, b.packet));
  }
  friend Singles operator*(Singles a, Singles b) {
    return Singles(packets::pmul(a.packet, b.packet));
  }
  friend Singles operator/(Singles a, Singles b) {
    return Singles(packets::pdiv(a.packet, b.packet));
  }
  Singles& operator+=(Singles other) { return *this = *this + other; }

  Singles abs() const { return Singles(packets::pabs(packet)); }
  Singles exp() const { return Singles(packets::pexp(packet)); }
  Singles log() const { return Singles(packets::plog(packet)); }
  float sum() const { return packets::predux(packet); }

  /// Eigen's own iterates on an estimate, which is no faster and differs between processors.
  Singles sqrt() const {
#if defined(EIGEN_VECTORIZE_AVX512)
    return Singles(_mm512_maskz_sqrt_ps(0xFFFF, packet));
#elif defined(EIGEN_VECTORIZE_AVX)
    return Singles(_mm256_sqrt_ps(packet));
#elif defined(EIGEN_VECTORIZE_SSE2)
    return Singles(_mm_sqrt_ps(packet));
#else
    return Singles(packets::psqrt(packet));
#endif
  }
};

/// Lane by lane, `left < right ? then : otherwise`.
inline Singles if_less(Singles left, Singles right, Singles then, Singles otherwise) {
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE_SSE2)
  return Singles(left.packet < right.packet ? then.packet : otherwise.packet);
#else
  const SinglePacket less = packets::pcmp_lt(left.packet, right.packet);
  return Singles(packets::pselect(less, then.packet, otherwise.packet));
#endif
}

}  // namespace volcast
