#include "volcast/numeric/random.hpp"

#include "volcast/numeric/philox.hpp"

namespace volcast {

[[gnu::flatten]] void random_words(const Stream& stream, Index first_counter,
                                   std::span<std::uint32_t> words) {
  constexpr Index kBatch = 16;
  const Stream fixed = stream;
  const Index counters = std::ssize(words) / kWordsPerCounter;
  std::array<std::array<WordArray, 2>, kBatch / kWords> pairs;
  for (Index first = 0; first < counters; first += kBatch) {
    const Index count = std::min(kBatch, counters - first);
    for (Index i = 0; i < count; i += kWords) {
      const auto x = philox(fixed, counted_words(first_counter + first + i, 1),
                            counted_words(fixed.replicate, 0));
      pairs[i / kWords] = {std::bit_cast<WordArray>(x[0] | (x[1] << 32U)),
                           std::bit_cast<WordArray>(x[2] | (x[3] << 32U))};
    }
    std::uint32_t* out = &words[kWordsPerCounter * first];
    for (std::size_t i = 0; std::cmp_less(i, count); ++i) {
      for (const WordArray& pair : pairs[i / kWords]) {
        *out++ = static_cast<std::uint32_t>(pair[i % kWords]);
        *out++ = static_cast<std::uint32_t>(pair[i % kWords] >> 32U);
      }
    }
  }
}

}  // namespace volcast
