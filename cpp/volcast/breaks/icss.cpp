#include "volcast/breaks/icss.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "volcast/numeric/draws.hpp"
#include "volcast/numeric/long_run.hpp"

namespace volcast {
namespace {

constexpr Index kMostRechecks = 50;

double mean_of(Series x) {
  return sum_over(x, []<class T>(const T& v) -> T { return v; }) / static_cast<double>(x.size());
}

class Icss {
 public:
  Icss(Series series, const IcssPlan& plan, Job& job)
      : plan_(&plan), job_(&job), squares_(series.begin(), series.end()) {
    const double centre = plan.demean ? mean_of(series) : 0.0;
    for (double& value : squares_) value = (value - centre) * (value - centre);
  }

  CusumTest test(Index begin, Index end) {
    job_->checkpoint();
    const Index size = end - begin;
    CusumTest result;
    if (size < 2 * plan_->min_segment) return result;
    const Series squares = Series(squares_).subspan(begin, size);
    const double inverse_mean = 1.0 / mean_of(squares);
    if (!std::isfinite(inverse_mean)) return result;
    excess_.resize(size);
    for (Index t = 0; t < size; ++t) excess_[t] = squares[t] * inverse_mean - 1.0;

    double sum = 0.0;
    double largest = 0.0;
    for (Index k = 1; k <= size - plan_->min_segment; ++k) {
      sum += excess_[k - 1];
      if (std::abs(sum) > largest && k >= plan_->min_segment) {
        largest = std::abs(sum);
        result.position = begin + k;
      }
    }
    // Normal squares over their mean have variance 2.
    const LongRunVariance variance = plan_->robust ? newey_west(excess_) : LongRunVariance{2.0, 0};
    result.lag = variance.lag;
    if (variance.value > 1e-20) result.statistic = largest / std::sqrt(variance.value * size);
    return result;
  }

  Breaks run() {
    Breaks breaks{.positions = candidates(), .whole = test(0, size())};
    for (Index round = 0; round < kMostRechecks; ++round) {
      const std::vector<Index> old = std::exchange(breaks.positions, recheck(breaks.positions));
      const auto close = [](Index a, Index b) { return std::abs(a - b) <= 2; };
      breaks.settled = std::ranges::equal(old, breaks.positions, close);
      if (breaks.settled) break;
    }
    return breaks;
  }

 private:
  Index size() const { return std::ssize(squares_); }

  double critical_value(Index length) const {
    const std::vector<double>& knots = plan_->inverse_roots;
    const std::vector<double>& values = plan_->critical_values;
    const double x = 1.0 / std::sqrt(static_cast<double>(length));
    const Index upper = std::ranges::upper_bound(knots, x) - knots.begin();
    if (upper == 0) return values.front();
    if (upper == std::ssize(knots)) return values.back();
    const double share = (x - knots[upper - 1]) / (knots[upper] - knots[upper - 1]);
    return std::lerp(values[upper - 1], values[upper], share);
  }

  std::optional<Index> find(Index begin, Index end) {
    const auto [entry, is_new] = found_.try_emplace({begin, end});
    if (!is_new) return entry->second;
    const CusumTest result = test(begin, end);
    if (result.statistic > critical_value(end - begin)) entry->second = result.position;
    return entry->second;
  }

  /// Steps 1 and 2: the first and the last break of a stretch, then the stretch between them.
  std::vector<Index> candidates() {
    std::vector<Index> found;
    Index begin = 0;
    Index end = size();
    while (const std::optional<Index> middle = find(begin, end)) {
      Index first = *middle;
      Index last = *middle;
      while (const std::optional<Index> earlier = find(begin, first)) first = *earlier;
      while (const std::optional<Index> later = find(last, end)) last = *later;
      found.push_back(first);
      if (first == last) break;
      found.push_back(last);
      begin = first;
      end = last;
    }
    std::ranges::sort(found);
    return found;
  }

  /// Step 3: look for each break again between its neighbours.
  std::vector<Index> recheck(const std::vector<Index>& old) {
    std::vector<Index> found;
    for (Index i = 0; i < std::ssize(old); ++i) {
      const Index end = i + 1 < std::ssize(old) ? old[i + 1] : size();
      if (const auto position = find(i > 0 ? old[i - 1] : 0, end)) found.push_back(*position);
    }
    std::ranges::sort(found);
    std::vector<Index> spaced;
    for (const Index position : found) {
      if (spaced.empty() || position - spaced.back() >= plan_->min_segment)
        spaced.push_back(position);
    }
    return spaced;
  }

  const IcssPlan* plan_;
  Job* job_;
  std::vector<double> squares_, excess_;
  std::map<std::pair<Index, Index>, std::optional<Index>> found_;  // rechecks often go in circles
};

}  // namespace

Breaks find_breaks(Series series, const IcssPlan& plan, Job& job) {
  return Icss(series, plan, job).run();
}

std::vector<Index> last_breaks(Series series, std::span<const Index> ends, const IcssPlan& plan,
                               Job& job) {
  std::vector<Index> last(ends.size());
  job.run(std::ssize(ends), [&](Index i) {
    const Breaks breaks = find_breaks(series.first(ends[i]), plan, job);
    last[i] = breaks.positions.empty() ? 0 : breaks.positions.back();
  });
  return last;
}

std::vector<double> simulate_cusum(Index length, Index replications, const IcssPlan& plan,
                                   std::uint64_t seed, Job& job) {
  std::vector<double> statistics(replications);
  job.run(ceil_div(replications, kLanes), [&](Index group) {
    Table samples(kLanes, length);
    Draws draws;
    for (Index first = 0; first < length; first += kBlock) {
      draws.fill({seed, Purpose::critical_value, length, group * kLanes}, first,
                 std::min(kBlock, length - first));
      for (Index t = 0; t < draws.count; ++t) {
        const Lanes normal = draws.radius_squared[t].sqrt() * draws.cosine[t];
        for (Index lane = 0; lane < kLanes; ++lane) samples(lane, first + t) = normal[lane];
      }
    }
    for (Index lane = 0; lane < std::min(kLanes, replications - group * kLanes); ++lane) {
      statistics[group * kLanes + lane] =
          Icss(samples.row(lane), plan, job).test(0, length).statistic;
    }
  });
  return statistics;
}

}  // namespace volcast
