#include "volcast/resampling/stationary_bootstrap.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "volcast/numeric/elementary.hpp"
#include "volcast/numeric/long_run.hpp"
#include "volcast/numeric/random.hpp"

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
      totals[t * width + column / kLanes][column % kLanes] = total;
      total += data(t, column) - mean;
    }
  }
  return totals;
}

/// Adds the blocks of one replicate into `sums`.
[[gnu::flatten]] void add_blocks(const std::vector<Lanes>& totals, Index rows, const Stream& stream,
                                 double inverse_log_stay, std::span<Lanes> sums) {
  const Index width = std::ssize(sums);
  std::array<std::uint32_t, 2 * kBlock> words;
  std::array<double, kBlock> lengths;
  std::array<std::array<const Lanes*, 2>, kBlock> ends;
  for (Index left = rows, counter = 0; left > 0; counter += 2 * kBlock / kWordsPerCounter) {
    random_words(stream, counter, words);
    for (Index i = 0; i < kBlock; ++i) lengths[i] = to_uniform(words[kBlock + i]);
    for (Index i = 0; i < kBlock; i += kLanes) {  // geometric, by inversion
      (logarithm(load(&lengths[i])) * inverse_log_stay + 1.0).store(&lengths[i]);
    }
    Index count = 0;
    for (; count < kBlock && left > 0; ++count) {
      const Index length = std::min(static_cast<Index>(lengths[count]), left);
      const Index begin = to_index(words[count], rows);
      const Index end = begin + length - (begin + length < rows ? 0 : rows);
      ends[count] = {&totals[begin * width], &totals[end * width]};
      left -= length;
    }
    for (Index j = 0; j < width; ++j) {
      Lanes sum = Lanes::Zero();
      for (const auto& [begin, end] : std::span(ends).first(count)) sum += end[j] - begin[j];
      sums[j] += sum;
    }
  }
}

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
  const double inverse_log_stay = 1.0 / std::log1p(-1.0 / block_size);
  const double inverse_rows = 1.0 / static_cast<double>(data.rows);
  Table means(data.columns, replications);
  job.run_ranges(replications, kBlock, 256, [&](Index first, Index last) {
    std::vector<Lanes> sums(width);
    for (Index replicate = first; replicate < last; ++replicate) {
      if (data.rows > 2000) job.checkpoint();
      std::ranges::fill(sums, Lanes::Zero());
      add_blocks(totals, data.rows, {seed, Purpose::stationary_bootstrap, 0, replicate},
                 inverse_log_stay, sums);
      for (Index column = 0; column < data.columns; ++column) {
        means(column, replicate) = sums[column / kLanes][column % kLanes] * inverse_rows;
      }
    }
  });
  return means;
}

}  // namespace volcast
