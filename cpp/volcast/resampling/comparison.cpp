#include "volcast/resampling/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "volcast/numeric/lanes.hpp"
#include "volcast/numeric/long_run.hpp"
#include "volcast/resampling/rotation.hpp"

namespace volcast {
namespace {

using Row = Eigen::Map<const Eigen::ArrayXd>;

Row row_of(const Table& table, Index i) { return {table.row(i).data(), table.columns}; }

[[gnu::flatten]] double root_mean_square_difference(Series a, Series b) {
  const double sum = sum_of_terms(
      std::ssize(a), [&](Index t) -> Lanes { return (load(&a[t]) - load(&b[t])).square(); },
      [&](Index t) { return (a[t] - b[t]) * (a[t] - b[t]); });
  return std::sqrt(sum / static_cast<double>(a.size()));
}

/// A difference and the factor that studentises it. One that never varies is a tie or a certainty.
struct Contrast {
  double t = 0.0;
  double inverse_error = 0.0;

  Contrast(double difference, double error, double tie) {
    if (error > tie) {
      inverse_error = 1.0 / error;
      t = difference * inverse_error;
    } else if (std::abs(difference) > tie) {
      t = std::copysign(kInfinity, difference);
    }
  }
};

double share_reaching(const Eigen::ArrayXd& simulated, double statistic) {
  return static_cast<double>((simulated >= statistic).count()) / simulated.size();
}

/// The order of elimination does not depend on the draws. So it is found first, and the sets are
/// then built up from the last, each adding one forecaster's pairs to the running maxima.
ConfidenceSet by_range(Series losses, const Table& errors, const Table& spread, double tie,
                       Job& job) {
  const Index count = errors.rows;
  Table t(count, count, 0.0);
  Table inverse_error(count, count, 0.0);
  job.run(count, [&](Index i) {
    for (Index j = 0; j < i; ++j) {
      const Contrast contrast(losses[i] - losses[j],
                              root_mean_square_difference(spread.row(i), spread.row(j)), tie);
      t(i, j) = contrast.t;
      t(j, i) = -contrast.t;
      inverse_error(i, j) = inverse_error(j, i) = contrast.inverse_error;
    }
  });

  ConfidenceSet set{std::vector<Index>(count), std::vector<double>(count, 1.0)};
  std::iota(set.order.begin(), set.order.end(), 0);
  std::vector<double> statistics(count, -1.0);
  for (Index step = 0; step < count; ++step) {
    Index worst = step;
    for (Index a = step; a < count; ++a) {
      for (Index b = step; b < count; ++b) {
        if (t(set.order[a], set.order[b]) <= statistics[step]) continue;
        statistics[step] = t(set.order[a], set.order[b]);
        worst = a;
      }
    }
    std::swap(set.order[step], set.order[worst]);
  }

  Eigen::ArrayXd largest = Eigen::ArrayXd::Zero(errors.columns);
  for (Index step = count - 2; step >= 0; --step) {
    job.checkpoint();
    const Index i = set.order[step];
    for (const Index j : std::span(set.order).subspan(step + 1)) {
      largest = largest.max((row_of(errors, i) - row_of(errors, j)).abs() * inverse_error(i, j));
    }
    set.pvalues[step] = share_reaching(largest, statistics[step]);
  }
  return set;
}

ConfidenceSet by_max(Series losses, const Table& errors, const Table& spread, double tie,
                     Job& job) {
  ConfidenceSet set{std::vector<Index>(errors.rows), std::vector<double>(errors.rows, 1.0)};
  std::iota(set.order.begin(), set.order.end(), 0);
  Eigen::ArrayXd centre(errors.columns);
  Eigen::ArrayXd spread_centre(spread.columns);
  Eigen::ArrayXd largest(errors.columns);
  for (Index step = 0; step + 1 < errors.rows; ++step) {
    job.checkpoint();
    const std::span<Index> left = std::span(set.order).subspan(step);
    const double share = 1.0 / static_cast<double>(left.size());
    double mean_loss = 0.0;
    centre.setZero();
    spread_centre.setZero();
    for (const Index i : left) {
      mean_loss += share * losses[i];
      centre += share * row_of(errors, i);
      spread_centre += share * row_of(spread, i);
    }
    largest.setConstant(-kInfinity);
    double statistic = -kInfinity;
    Index* worst = left.data();
    for (Index& i : left) {
      const Series mean_error(spread_centre.data(), spread.columns);
      const Contrast contrast(losses[i] - mean_loss,
                              root_mean_square_difference(spread.row(i), mean_error), tie);
      largest = largest.max((row_of(errors, i) - centre) * contrast.inverse_error);
      if (contrast.t <= statistic) continue;
      statistic = contrast.t;
      worst = &i;
    }
    std::swap(left.front(), *worst);
    set.pvalues[step] = share_reaching(largest, statistic);
  }
  return set;
}

struct RotatedRival {
  double mean, t;
  double cosine;  // of the angle between its projections and the constant
  double length;  // of its projections, as they are rotated
  bool varies;
};

Superiority judge(std::span<const RotatedRival> rivals, const Table& draws, double hopeless,
                  bool studentize) {
  double statistic = -kInfinity;  // as it is reported: a t statistic, or a mean
  double observed = -kInfinity;   // on the scale of the draws
  for (const RotatedRival& rival : rivals) {
    const double own = studentize || rival.t == 0.0 ? rival.t : rival.mean;
    statistic = std::max(statistic, own);
    observed = std::max(observed, studentize ? rival.cosine : own);
  }
  const double best = std::ranges::max(rivals, {}, &RotatedRival::t).t;
  const std::array lowest_kept{std::min(0.0, best), std::min(hopeless, best), -kInfinity};
  std::array<double, 3> pvalues{};
  Eigen::ArrayXd largest = Eigen::ArrayXd::Constant(draws.columns, -kInfinity);
  for (Index i = 0; i < 3; ++i) {  // each p-value keeps the rivals of the one before
    for (Index k = 0; k < draws.rows; ++k) {
      const RotatedRival& rival = rivals[k];
      if (rival.t < lowest_kept[i] || (i > 0 && rival.t >= lowest_kept[i - 1])) continue;
      const double factor = studentize ? 1.0 / rival.length : 1.0;
      largest = largest.max(row_of(draws, k) * (rival.varies ? factor : 0.0));
    }
    pvalues[i] = share_reaching(largest, observed);
  }
  return {statistic, pvalues[0], pvalues[1], pvalues[2]};
}

}  // namespace

Superiority superior_predictive_ability(Series advantages, const Table& errors, Index days,
                                        bool studentize, double tie) {
  // A rival this many standard errors behind is left out of the null distribution.
  const double hopeless = -std::sqrt(2.0 * std::log(std::log(static_cast<double>(days))));
  const std::vector<double> zero(errors.columns);
  std::array<Eigen::ArrayXd, 3> largest;
  largest.fill(Eigen::ArrayXd::Constant(errors.columns, -kInfinity));
  double statistic = -kInfinity;
  for (Index k = 0; k < errors.rows; ++k) {
    const double error = root_mean_square_difference(errors.row(k), zero);
    const Contrast contrast(advantages[k], error, tie);
    const double own = studentize || contrast.t == 0.0 ? contrast.t : advantages[k];
    const double factor = studentize || error <= tie ? contrast.inverse_error : 1.0;
    statistic = std::max(statistic, own);
    const std::array shifts{std::min(own, 0.0), contrast.t < hopeless ? own : 0.0, 0.0};
    for (Index i = 0; i < 3; ++i)
      largest[i] = largest[i].max(row_of(errors, k) * factor + shifts[i]);
  }
  return {statistic, share_reaching(largest[0], statistic), share_reaching(largest[1], statistic),
          share_reaching(largest[2], statistic)};
}

std::vector<Superiority> superiority_by_rotation(Table projections, Index replications,
                                                 std::uint64_t seed, double hopeless,
                                                 const std::vector<bool>& studentize, double tie,
                                                 Job& job) {
  const auto cosines = static_cast<double>(projections.columns - 1);
  std::vector<RotatedRival> rivals;
  for (Index k = 0; k < projections.rows; ++k) {
    const std::span<double> z = projections.row(k);
    const double mean = z[0];
    const double error = std::sqrt(dot(z.subspan(1), z.subspan(1)) / cosines);
    const double t = Contrast(mean, error, tie).t;
    if (t < hopeless) z[0] = -error;
    rivals.push_back({.mean = mean,
                      .t = t,
                      .cosine = error > tie ? t / std::sqrt(cosines + t * t) : t,
                      .length = std::sqrt(dot(z, z)),
                      .varies = error > tie});
  }
  const Table draws = rotated_means(projections, replications, seed, job);
  std::vector<Superiority> tests;
  tests.reserve(studentize.size());
  for (const bool choice : studentize) tests.push_back(judge(rivals, draws, hopeless, choice));
  return tests;
}

ConfidenceSet confidence_set(Series losses, const Table& errors, const Table& spread, bool range,
                             double tie, Job& job) {
  ConfidenceSet set = (range ? by_range : by_max)(losses, errors, spread, tie, job);
  for (Index i = 1; i < errors.rows; ++i)
    set.pvalues[i] = std::max(set.pvalues[i], set.pvalues[i - 1]);
  return set;
}

}  // namespace volcast
