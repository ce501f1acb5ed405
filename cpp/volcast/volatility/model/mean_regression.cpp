#include "volcast/volatility/model/mean_regression.hpp"

#include <cmath>

#include "volcast/numeric/lanes.hpp"
#include "volcast/numeric/long_run.hpp"

namespace volcast {

Table mean_design(const Specification& specification, const Sample& sample) {
  Table design(specification.mean_size(), std::ssize(sample.values), 0.0);
  const Point& given = specification.initial_returns;
  for (Index t = 0; t < design.columns; ++t) {
    if (specification.mean == Mean::constant) design(0, t) = 1.0;
    for (Index lag = 1; lag <= specification.ar; ++lag) {
      design(specification.first_ar() + lag - 1, t) = t >= lag ? sample.values[t - lag]
                                                      : given.empty()
                                                          ? sample.initial_return
                                                          : given[specification.ar + t - lag];
    }
    for (Index row = 0; row < std::ssize(specification.regressors.mean); ++row) {
      design(specification.first_regressor() + row, t) =
          specification.regressors.at(row, sample.begin + t);
    }
  }
  return design;
}

Point regressor_scales(const Regressors& regressors, Index begin, Index end) {
  Point scales(regressors.size(), 0.0);
  for (Index row = 0; row < regressors.size(); ++row) {
    const Series values = regressors.window(row, begin, end - begin);
    if (row < regressors.size() - std::ssize(regressors.channels)) {
      for (const double value : values) scales[row] = std::max(scales[row], std::abs(value));
    } else {
      scales[row] = sum_over(values, []<class T>(const T& x) -> T { return x; }) / (end - begin);
    }
    if (scales[row] == 0.0) scales[row] = 1.0;
  }
  return scales;
}

/// By modified Gram-Schmidt. A column that the earlier ones explain gets a coefficient of zero.
MeanRegression regress_mean(const Specification& specification, const Sample& sample,
                            Series weights) {
  Table design = mean_design(specification, sample);
  std::vector<double> residuals(sample.values.begin(), sample.values.end());
  const Index size = design.rows;
  std::vector<double> buffer(weights.size());
  const auto weighted = [&](Series row) -> Series {
    for (Index t = 0; t < std::ssize(weights); ++t) buffer[t] = weights[t] * row[t];
    return weights.empty() ? row : buffer;
  };
  Point whole(size);
  for (Index i = 0; i < size; ++i) whole[i] = dot(weighted(design.row(i)), design.row(i));

  Table overlap(size, size, 0.0);
  Point coefficients(size, 0.0);
  for (Index i = 0; i < size; ++i) {
    const Series own = design.row(i);
    const Series pull = weighted(own);
    const double norm = dot(pull, own);
    if (norm <= 1e-20 * whole[i]) continue;
    const auto remove_from = [&](std::span<double> other) {
      const double share = dot(pull, other) / norm;
      for (Index t = 0; t < design.columns; ++t) other[t] -= share * own[t];
      return share;
    };
    for (Index j = i + 1; j < size; ++j) overlap(i, j) = remove_from(design.row(j));
    coefficients[i] = remove_from(residuals);
  }
  for (Index i = size - 1; i >= 0; --i) {
    for (Index j = i + 1; j < size; ++j) coefficients[i] -= overlap(i, j) * coefficients[j];
  }
  return {std::move(coefficients), std::move(residuals)};
}

}  // namespace volcast
