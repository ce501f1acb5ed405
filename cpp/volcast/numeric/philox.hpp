// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011) with a counter in each lane.
#pragma once

#include <cstring>

#include "volcast/numeric/lanes.hpp"
#include "volcast/numeric/random.hpp"

namespace volcast {

/// A 32-bit word in the low half of each lane. The high half may hold anything.
#ifdef __GNUC__
using Words [[gnu::vector_size(sizeof(Packet))]] = std::uint64_t;
inline constexpr Index kWords = kLanes;
#else
using Words = std::uint64_t;
inline constexpr Index kWords = 1;
#endif
using WordArray = std::array<std::uint64_t, kWords>;
inline constexpr std::uint64_t kLowWord = 0xFFFFFFFF;

/// Compilers do not find this one instruction by themselves.
inline Words multiply_words(Words a, std::uint64_t factor) {
  const Words b = Words{} + factor;
#if defined(__GNUC__) && defined(EIGEN_VECTORIZE_AVX512)
  return Words(_mm512_maskz_mul_epu32(0xFF, __m512i(a), __m512i(b)));
#elif defined(__GNUC__) && defined(EIGEN_VECTORIZE_AVX2)
  return Words(_mm256_mul_epu32(__m256i(a), __m256i(b)));
#elif defined(__GNUC__) && defined(EIGEN_VECTORIZE_SSE2) && !defined(EIGEN_VECTORIZE_AVX)
  return Words(_mm_mul_epu32(__m128i(a), __m128i(b)));
#else
  return (a & kLowWord) * b;
#endif
}

/// first, first + step, ...
inline Words counted_words(Index first, Index step) {
  WordArray words{};
  for (Index i = 0; i < kWords; ++i) words[i] = static_cast<std::uint64_t>(first + i * step);
  return std::bit_cast<Words>(words);
}

/// Writes one plus a fraction of 52 bits. Each uniform is then taken at the middle of its cell.
inline void put_fraction(Words fraction, double* out) {
  const Words bits = fraction | std::bit_cast<std::uint64_t>(1.0);
  std::memcpy(out, &bits, sizeof(bits));
}

using FourWords = std::array<Words, kWordsPerCounter>;

/// The stream's four words at each pair of a counter and a replicate. A round waits for the one
/// before, so several sets of counters cost little more than one.
template <std::size_t Count>
std::array<FourWords, Count> philox(const Stream& stream, const std::array<Words, Count>& counters,
                                    Words replicate) {
  std::array<FourWords, Count> sets;
  unrolled<Count>([&](auto i) {
    sets[i] = {counters[i], replicate, counted_words(stream.family, 0),
               counted_words(static_cast<Index>(stream.purpose), 0)};
  });
  Words key0 = Words{} + stream.seed;
  Words key1 = key0 >> 32U;
#pragma GCC unroll 10
  for (int round = 0; round < 10; ++round) {
    unrolled<Count>([&](auto i) {
      const FourWords x = sets[i];
      const Words product0 = multiply_words(x[0], 0xD2511F53);
      const Words product1 = multiply_words(x[2], 0xCD9E8D57);
      sets[i] = {(product1 >> 32U) ^ (x[1] ^ key0), product1, (product0 >> 32U) ^ (x[3] ^ key1),
                 product0};
    });
    key0 += 0x9E3779B9U;
    key1 += 0xBB67AE85U;
  }
  for (FourWords& set : sets) {
    for (Words& word : set) word &= kLowWord;
  }
  return sets;
}

inline FourWords philox(const Stream& stream, Words counter, Words replicate) {
  return philox<1>(stream, {counter}, replicate)[0];
}

}  // namespace volcast
