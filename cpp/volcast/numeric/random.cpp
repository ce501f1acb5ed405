#include "volcast/numeric/random.hpp"

namespace volcast {

void random_words(const Stream& stream, Index first_counter, std::span<std::uint32_t> words) {
  using Word = std::uint32_t;
  constexpr std::uint64_t kMultiplier0 = 0xD2511F53;
  constexpr std::uint64_t kMultiplier1 = 0xCD9E8D57;
  constexpr Word kKeyStep0 = 0x9E3779B9;
  constexpr Word kKeyStep1 = 0xBB67AE85;
  const Stream fixed = stream;
  const Index counters = std::ssize(words) / kWordsPerCounter;
  Word* const out = words.data();

  // Counters are independent, and the compiler vectorises this loop across them.
  for (Index i = 0; i < counters; ++i) {
    Word x0 = static_cast<Word>(first_counter) + static_cast<Word>(i);
    Word x1 = static_cast<Word>(fixed.replicate);
    Word x2 = static_cast<Word>(fixed.family);
    Word x3 = static_cast<Word>(fixed.purpose);
    Word key0 = static_cast<Word>(fixed.seed);
    Word key1 = static_cast<Word>(fixed.seed >> 32U);
    for (int round = 0; round < 10; ++round) {
      const std::uint64_t product0 = kMultiplier0 * x0;
      const std::uint64_t product1 = kMultiplier1 * x2;
      x0 = static_cast<Word>(product1 >> 32U) ^ x1 ^ key0;
      x1 = static_cast<Word>(product1);
      x2 = static_cast<Word>(product0 >> 32U) ^ x3 ^ key1;
      x3 = static_cast<Word>(product0);
      key0 += kKeyStep0;
      key1 += kKeyStep1;
    }
    out[4 * i] = x0;
    out[4 * i + 1] = x1;
    out[4 * i + 2] = x2;
    out[4 * i + 3] = x3;
  }
}

}  // namespace volcast
