#include "volcast/breaks/clustering.hpp"

#include <stdexcept>

#include "volcast/breaks/lane_cusum.hpp"
#include "volcast/numeric/random.hpp"

namespace volcast {
namespace {

/// Days dropped from each path, so that short stretches do not all start at the same variance.
constexpr Index kBurnIn = 256;

/// Draws made at once: enough for the generator to fill its vectors.
constexpr Index kChunk = 256;

/// Squared returns, in whole chunks. Lane i is replicate `stream.replicate + i`.
void draw_squares(const Clustering& process, const Stream& stream, std::span<Lanes> squares) {
  const Series pool = process.squared_shocks;
  std::array<std::uint32_t, kChunk> words{};
  for (Index first = 0; first < std::ssize(squares); first += kChunk) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      random_words(stream.for_replicate(stream.replicate + lane), first / kWordsPerCounter, words);
      for (Index t = 0; t < kChunk; ++t)
        squares[first + t][lane] = pool[to_index(words[t], std::ssize(pool))];
    }
  }
  Lanes variance = Lanes::Ones();
  for (Lanes& value : squares) {
    const Lanes decay = process.alpha * value + process.beta;
    value *= variance;
    variance = process.omega + decay * variance;
  }
}

}  // namespace

Table bootstrap_cusum(const Clustering& process, std::span<const Index> lengths, Index replications,
                      bool robust, std::uint64_t seed, Job& job) {
  if (process.squared_shocks.empty() || lengths.empty() || std::ranges::min(lengths) < 1)
    throw std::invalid_argument("the bootstrap needs shocks and positive lengths");
  Table statistics(std::ssize(lengths), replications);
  job.run_ranges(replications, kLanes, 32 * kLanes, [&](Index begin, Index end) {
    std::vector<Lanes> squares(kChunk * ceil_div(kBurnIn + std::ranges::max(lengths), kChunk));
    std::vector<Lanes> work;
    for (Index first = begin; first < end; first += kLanes) {
      // Family 0 is free: the normal samples of simulate_cusum use their length.
      draw_squares(process, {seed, Purpose::critical_value, 0, first}, squares);
      for (Index i = 0; i < statistics.rows; ++i) {
        job.checkpoint();
        const Lanes values =
            lane_cusum(std::span(squares).subspan(kBurnIn, lengths[i]), robust, work);
        for (Index lane = 0; lane < std::min(kLanes, end - first); ++lane)
          statistics(i, first + lane) = values[lane];
      }
    }
  });
  return statistics;
}

}  // namespace volcast
