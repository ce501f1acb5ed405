#include "volcast/resampling/rotation.hpp"

#include <cmath>
#include <numbers>

#include "volcast/numeric/draws.hpp"
#include "volcast/numeric/long_run.hpp"

namespace volcast {
namespace {

/// The variance of sum_t weight_t x_t, where x_t adds up `horizon` days of unit variance from t on.
double variance_of_overlap(Series weights, Index horizon) {
  double total = 0.0;
  double reaching = 0.0;
  for (Index day = 0; day < std::ssize(weights) + horizon - 1; ++day) {
    if (day < std::ssize(weights)) reaching += weights[day];
    if (day >= horizon) reaching -= weights[day - horizon];
    total += reaching * reaching;
  }
  return total;
}

}  // namespace

Table cosine_projections(const TableView& data, Index cosines, Index horizon, Job& job) {
  const auto days = static_cast<double>(data.rows);
  Table series(data.columns, data.rows);
  for (Index t = 0; t < data.rows; ++t) {
    for (Index column = 0; column < data.columns; ++column) series(column, t) = data(t, column);
  }
  const double mean_variance = variance_of_overlap(Point(data.rows, 1.0 / days), horizon);
  Table projections(data.columns, cosines + 1);
  Point wave(data.rows);
  for (Index k = 0; k <= cosines; ++k) {
    job.checkpoint();
    for (Index t = 0; t < data.rows; ++t)
      wave[t] = std::cos(std::numbers::pi * k * (t + 0.5) / days);
    const double scale = std::sqrt(mean_variance / variance_of_overlap(wave, horizon));
    for (Index column = 0; column < data.columns; ++column)
      projections(column, k) = scale * dot(wave, series.row(column));
  }
  return projections;
}

Table rotated_means(const Table& projections, Index replications, std::uint64_t seed, Job& job) {
  const Index size = projections.columns;
  Table means(projections.rows, replications);
  job.run_ranges(replications, kLanes, 4096, [&](Index first, Index last) {
    Draws draws;
    std::vector<Lanes> normal(size);
    for (Index replicate = first; replicate < last; replicate += kLanes) {
      Lanes square = Lanes::Zero();
      for (Index k = 0; k < size; ++k) {
        if (k % kBlock == 0)
          draws.fill({seed, Purpose::simulation, 0, replicate}, k, std::min(kBlock, size - k));
        normal[k] = draws.radius_squared[k % kBlock].sqrt() * draws.cosine[k % kBlock];
        square += normal[k].square();
      }
      const Lanes inverse_length = square.sqrt().inverse();
      for (Index row = 0; row < projections.rows; ++row) {
        Lanes sum = Lanes::Zero();
        for (Index k = 0; k < size; ++k) sum += normal[k] * projections(row, k);
        sum *= inverse_length;
        for (Index lane = 0; lane < std::min(kLanes, last - replicate); ++lane)
          means(row, replicate + lane) = sum[lane];
      }
    }
  });
  return means;
}

}  // namespace volcast
