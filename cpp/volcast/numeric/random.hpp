// Counter-based random numbers, from philox.hpp.
//
// A draw is a pure function of (seed, purpose, family, replicate, position). It does not depend on
// the thread, the lane or the instruction set that asks for it.
#pragma once

#include <cstdint>
#include <span>

#include "volcast/numeric/types.hpp"

namespace volcast {

/// Keeps apart the streams that one seed feeds.
enum class Purpose : std::uint8_t {
  simulation,
  past,
  future,
  stationary_bootstrap,
  critical_value
};

struct Stream {
  std::uint64_t seed = 0;
  Purpose purpose = Purpose::simulation;
  Index family = 0;  ///< an outer index, such as a forecast origin
  Index replicate = 0;

  Stream for_replicate(Index index) const { return {seed, purpose, family, index}; }
};

inline constexpr Index kWordsPerCounter = 4;

/// Fills `words`, whose size is a multiple of four, from consecutive counters.
void random_words(const Stream& stream, Index first_counter, std::span<std::uint32_t> words);

/// Uniform on (0, 1), ends excluded.
inline double to_uniform(std::uint32_t word) { return (word + 0.5) * 0x1p-32; }

/// Uniform on 0 .. count - 1.
inline Index to_index(std::uint32_t word, Index count) {
  return static_cast<Index>((word * static_cast<std::uint64_t>(count)) >> 32U);
}

}  // namespace volcast
