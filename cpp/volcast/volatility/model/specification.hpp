// Everything that defines a volatility model besides its variance equation.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "volcast/numeric/types.hpp"

namespace volcast {

enum class Mean : std::uint8_t { zero, constant };
enum class InMean : std::uint8_t { none, variance, volatility, log_variance };
enum class Distribution : std::uint8_t { normal, t, skewed_t, ged };
enum class Startup : std::uint8_t { sample, backcast, given };

/// Times are positions in the series that the model is given.
struct Regressors {
  std::vector<std::string> mean;
  std::vector<std::string> variance;
  std::vector<std::string> channels;  ///< observed with the return, and not before it
  Table values;                       ///< a row for each name, in that order
  Index first = 0;                    ///< the time of column 0

  Index size() const { return std::ssize(mean) + std::ssize(variance) + std::ssize(channels); }

  double at(Index row, Index time) const {
    return time >= first && time - first < values.columns ? values(row, time - first) : kNaN;
  }

  /// Empty unless there is a value at each of these times.
  Series window(Index row, Index time, Index count) const {
    const bool is_known =
        row < values.rows && time >= first && time + count <= first + values.columns;
    return is_known ? values.row(row).subspan(time - first, count) : Series();
  }
};

/// r_t = mu + sum_i ar_i r_{t-i} + sum_j ma_j z_{t-j} + b'x_t + in_mean g(h_t) + z_t
struct Specification {
  Mean mean = Mean::constant;
  Distribution distribution = Distribution::normal;
  Startup startup = Startup::sample;
  double initial_variance = kNaN;  ///< used by Startup::given
  bool variance_targeting = false;
  Index ar = 0;
  Index ma = 0;
  InMean in_mean = InMean::none;
  Point initial_returns{};  ///< `ar` of them, oldest first; if empty, the window's mean
  Regressors regressors{};
  std::map<std::string, double> fixed{};  ///< in the caller's units
  double max_persistence = kNaN;

  Index first_ar() const { return mean == Mean::constant ? 1 : 0; }
  Index first_regressor() const { return first_ar() + ar + ma; }
  Index mean_size() const {
    return first_regressor() + std::ssize(regressors.mean) + (in_mean != InMean::none);
  }

  /// The mean is zero or a constant.
  bool has_plain_mean() const { return mean_size() == first_ar(); }
  bool is_plain() const { return has_plain_mean() && regressors.size() == 0; }

  /// Nothing is estimated but the variance equation.
  bool is_bare() const { return is_plain() && mean_size() + shape_size() == 0; }

  /// The mean square of the residuals is then a known function of mu.
  bool has_lone_constant() const { return mean == Mean::constant && has_plain_mean(); }

  /// The pre-sample variance is then that mean square, which is 1 + mu^2 in internal units.
  bool starts_at_mean_square() const { return has_lone_constant() && startup == Startup::sample; }

  Index shape_size() const {
    return distribution == Distribution::skewed_t ? 2 : distribution != Distribution::normal;
  }
};

}  // namespace volcast
