// One SIMD register of doubles, on Eigen's packet functions. Each lane holds its own problem, and
// no operation on lanes lets one lane's value change another's bits: that is why results do not
// depend on how work is grouped.
//
// A fixed-size Eigen array would do the same, but its expression templates slow the build.
#pragma once

#include <Eigen/Core>

#include "volcast/numeric/types.hpp"

namespace volcast {

namespace packets = Eigen::internal;
using Packet = packets::packet_traits<double>::type;
inline constexpr Index kLanes = packets::unpacket_traits<Packet>::size;

struct Lanes {
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE_SSE2)
  // The intrinsics' own type may alias anything, so each store would force pointers to be reloaded.
  using Register [[gnu::vector_size(sizeof(Packet))]] = double;
#else
  using Register = Packet;
#endif
  Register packet;

  Lanes() = default;
  explicit Lanes(Packet value) : packet(value) {}

  static Lanes Constant(double value) { return Lanes(packets::pset1<Packet>(value)); }
  static Lanes Zero() { return Constant(0.0); }
  static Lanes Ones() { return Constant(1.0); }
  void setZero() { *this = Zero(); }
  void setOnes() { *this = Ones(); }

  double& operator[](Index lane) { return reinterpret_cast<double*>(&packet)[lane]; }
  double operator[](Index lane) const { return reinterpret_cast<const double*>(&packet)[lane]; }
  void store(double* first) const { packets::pstoreu<double, Packet>(first, packet); }

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are operators
#define VOLCAST_OPERATOR(symbol, assign, function)                                 \
  friend Lanes operator symbol(Lanes a, Lanes b) {                                 \
    return Lanes(packets::function<Packet>(a.packet, b.packet));                   \
  }                                                                                \
  friend Lanes operator symbol(Lanes a, double b) { return a symbol Constant(b); } \
  friend Lanes operator symbol(double a, Lanes b) { return Constant(a) symbol b; } \
  Lanes& operator assign(Lanes b) { return *this = *this symbol b; }               \
  Lanes& operator assign(double b) { return *this = *this symbol b; }
  VOLCAST_OPERATOR(+, +=, padd)
  VOLCAST_OPERATOR(-, -=, psub)
  VOLCAST_OPERATOR(*, *=, pmul)
  VOLCAST_OPERATOR(/, /=, pdiv)
#undef VOLCAST_OPERATOR
  // NOLINTEND(bugprone-macro-parentheses)
  Lanes operator-() const { return Lanes(packets::pnegate<Packet>(packet)); }

  Lanes square() const { return *this * *this; }
  Lanes cube() const { return *this * square(); }
  Lanes inverse() const { return 1.0 / *this; }
  Lanes abs() const { return Lanes(packets::pabs<Packet>(packet)); }
  Lanes floor() const { return Lanes(packets::pfloor<Packet>(packet)); }
  Lanes sqrt() const { return Lanes(packets::psqrt<Packet>(packet)); }
  Lanes rsqrt() const { return Lanes(packets::prsqrt<Packet>(packet)); }
  Lanes log() const { return Lanes(packets::plog<Packet>(packet)); }
  Lanes exp() const { return Lanes(packets::pexp<Packet>(packet)); }
  Lanes min(Lanes other) const { return Lanes(packets::pmin<Packet>(packet, other.packet)); }
  Lanes max(Lanes other) const { return Lanes(packets::pmax<Packet>(packet, other.packet)); }
  Lanes min(double other) const { return min(Constant(other)); }
  Lanes max(double other) const { return max(Constant(other)); }

  double sum() const { return packets::predux<Packet>(packet); }
  double minCoeff() const { return packets::predux_min<Packet>(packet); }
  double maxCoeff() const { return packets::predux_max<Packet>(packet); }
};

}  // namespace volcast
