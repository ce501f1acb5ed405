#include "volcast/resampling/stationary_bootstrap.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "volcast/numeric/elementary.hpp"
#include "volcast/numeric/long_run.hpp"
#include "volcast/numeric/philox.hpp"

namespace volcast {
namespace {

/// Running totals of the centred columns, so that a block costs one subtraction whatever its
/// length. A whole turn sums to zero, so a block that wraps round needs nothing more.
std::vector<Lanes> running_totals(const TableView& data, Index width) {
  std::vector<Lanes> totals(data.rows * width, Lanes::Zero());
  for (Index column = 0; column < data.columns; ++column) {
    double mean = 0.0;
    for (Index t = 0; t < data.rows; ++t) mean += data(t, column);
    mean /= static_cast<double>(data.rows);
    double total = 0.0;
    for (Index t = 0; t < data.rows; ++t) {
      totals[column / kLanes * data.rows + t][column % kLanes] = total;
      total += data(t, column) - mean;
    }
  }
  return totals;
}

/// Where the blocks of kLanes replicates begin and end. A replicate that is full gets empty ones.
class Blocks {
 public:
  Blocks(Index rows, double block_size)
      : rows_(static_cast<double>(rows)), inverse_log_stay_(1.0 / std::log1p(-1.0 / block_size)) {}

  /// Each kBlock blocks take that many words for their starts, and then as many for their lengths.
  [[gnu::flatten]] void draw(const Stream& stream) {
    constexpr Index kCountersAtOnce = 4;
    count_ = 0;
    std::array<Lanes, kCountersAtOnce * kWordsPerCounter> starts, lengths;
    for (Lanes left = broadcast(rows_); left.maxCoeff() > 0.0;) {
      const Index counter = count_ / kWordsPerCounter + count_ / kBlock * kCounters;
      for (Index i = 0; i < kCountersAtOnce; ++i)
        fractions(stream, counter + i, &starts[i * kWordsPerCounter],
                  &lengths[i * kWordsPerCounter]);
      if (std::ssize(edges_) < count_ + kBlock) edges_.resize(2 * (count_ + kBlock));
      for (Lanes& length : lengths) length = logarithm(length + 0x1p-33);
      for (Index i = 0; i < std::ssize(starts); ++i) {  // geometric, by inversion
        const Lanes length = (lengths[i] * inverse_log_stay_ + 1.0).floor().min(left);
        const Lanes begin = (starts[i] * rows_).floor();
        const Lanes end = begin + length;
        left -= length;
        edges_[count_++] = {whole(begin), whole(if_less(end, broadcast(rows_), end, end - rows_))};
      }
    }
  }

  /// Over the blocks of each replicate. `totals` has one entry for each row.
  std::array<Lanes, kLanes> sums(const Lanes* totals) const {
    std::array<Lanes, kLanes> sums;
    sums.fill(Lanes::Zero());
    for (const auto& edge : std::span(edges_).first(count_))
      unrolled<kLanes>([&](auto i) { sums[i] += totals[edge[1][i][0]] - totals[edge[0][i][0]]; });
    return sums;
  }

 private:
  static constexpr Index kCounters = kBlock / kWordsPerCounter;

  using Wholes = std::array<std::array<std::uint32_t, 2>, kLanes>;

  /// Above 2^52 a whole number is its double's low word.
  static Wholes whole(const Lanes& x) { return std::bit_cast<Wholes>(x + 0x1p52); }

  /// Words over 2^32, for four blocks of each replicate.
  static void fractions(const Stream& stream, Index counter, Lanes* starts, Lanes* lengths) {
    for (Index lane = 0; lane < kLanes; lane += kWords) {
      const auto x =
          philox<2>(stream, {counted_words(counter, 0), counted_words(counter + kCounters, 0)},
                    counted_words(stream.replicate + lane, 1));
      for (Index i = 0; i < kWordsPerCounter; ++i) {
        put_fraction(x[0][i] << 20U, &starts[i][lane]);
        put_fraction(x[1][i] << 20U, &lengths[i][lane]);
      }
    }
    for (Index i = 0; i < kWordsPerCounter; ++i) starts[i] -= 1.0, lengths[i] -= 1.0;
  }

  double rows_, inverse_log_stay_;
  Index count_ = 0;
  std::vector<std::array<Wholes, 2>> edges_;
};

}  // namespace

double optimal_block_size(Series series) {
  const auto n = static_cast<double>(series.size());
  const double mean = std::accumulate(series.begin(), series.end(), 0.0) / n;
  std::vector<double> centred(series.begin(), series.end());
  for (double& value : centred) value -= mean;
  const auto run = std::max<Index>(5, static_cast<Index>(std::log10(n)));
  const Index most_lags = static_cast<Index>(std::ceil(std::sqrt(n))) + run;
  const std::vector<double> gamma = autocovariances(centred, most_lags);
  if (!(gamma[0] > 1e-24 * mean * mean)) return kNaN;

  // The bandwidth is twice the first lag that opens a run of insignificant autocorrelations.
  const double band = 2.0 * std::sqrt(std::log10(n) / n) * gamma[0];
  Index bandwidth = most_lags;
  for (Index lag = 1, quiet = 0; lag < most_lags && quiet < run; ++lag) {
    quiet = std::abs(gamma[lag]) < band ? quiet + 1 : 0;
    if (quiet == run) bandwidth = std::min(2 * (lag + 1 - run), most_lags);
  }
  double level = gamma[0];
  double slope = 0.0;
  for (Index lag = 1; lag <= bandwidth; ++lag) {
    const double flat_top = std::min(1.0, 2.0 * (1.0 - static_cast<double>(lag) / bandwidth));
    level += 2.0 * flat_top * gamma[lag];
    slope += 2.0 * flat_top * lag * gamma[lag];
  }
  const double longest = std::ceil(std::min(3.0 * std::sqrt(n), n / 3.0));
  return std::clamp(std::cbrt(n * (slope / level) * (slope / level)), 1.0, longest);
}

Table resampled_means(const TableView& data, Index replications, double block_size,
                      std::uint64_t seed, Job& job) {
  const Index width = ceil_div(data.columns, kLanes);
  const std::vector<Lanes> totals = running_totals(data, width);
  const double inverse_rows = 1.0 / static_cast<double>(data.rows);
  Table means(data.columns, replications);
  job.run_ranges(replications, kBlock, 256, [&](Index first, Index last) {
    Blocks blocks(data.rows, block_size);
    for (Index group = first; group < last; group += kLanes) {
      if (data.rows > 500) job.checkpoint();
      blocks.draw({seed, Purpose::stationary_bootstrap, 0, group});
      for (Index column = 0; column < data.columns; column += kLanes) {
        const auto sums = blocks.sums(&totals[column / kLanes * data.rows]);
        for (Index j = 0; j < std::min(kLanes, data.columns - column); ++j) {
          for (Index i = 0; i < std::min(kLanes, last - group); ++i)
            means(column + j, group + i) = sums[i][j] * inverse_rows;
        }
      }
    }
  });
  return means;
}

}  // namespace volcast
