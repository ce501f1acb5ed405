#include "volcast/arima/arma.hpp"

#include <numbers>

#include "volcast/arima/whitener.hpp"
#include "volcast/numeric/denormals.hpp"
#include "volcast/numeric/long_run.hpp"
#include "volcast/numeric/quasi_newton.hpp"

namespace volcast {
namespace {

constexpr double kLargestPartial = 1.0 - 1e-6;

template <class Number>
std::vector<Number> from_partials(const ArmaOrder& order, const std::vector<Number>& partials) {
  std::vector<Number> coefficients;
  double sign = 1.0;
  for (const Index count : {order.ar, order.ma, order.seasonal_ar, order.seasonal_ma}) {
    std::vector<Number> polynomial;
    for (Index i = 0; i < count; ++i) raise_order(polynomial, partials[coefficients.size() + i]);
    for (const Number& weight : polynomial) coefficients.push_back(sign * weight);
    sign = -sign;
  }
  return coefficients;
}

void subtract_multiple(std::span<double> x, double factor, Series y) {
  for (std::size_t t = 0; t < x.size(); ++t) x[t] -= factor * y[t];
}

/// R of the QR factors of rows 1 and up, with Q' times row 0 in its column 0. Householder
/// reflections fold in one block of dates at a time, which stays in cache however long the rows
/// are.
Table triangle(Table rows, Job& job) {
  constexpr Index kBlock = 512;
  Table r(rows.rows, rows.rows, 0.0);
  for (Index first = 0; first < rows.columns; first += kBlock) {
    const auto block = [&](Index row) {
      return rows.row(row).subspan(first, std::min(kBlock, rows.columns - first));
    };
    for (Index j = 1; j < rows.rows; ++j) {
      job.checkpoint();
      const double squares = dot(block(j), block(j));
      if (squares < 1e-200) continue;  // as a pattern is, away from its date
      const double diagonal = -std::copysign(std::sqrt(r(j, j) * r(j, j) + squares), r(j, j));
      const double head = r(j, j) - diagonal;
      for (Index k = 0; k < rows.rows; k = k == 0 ? j + 1 : k + 1) {
        const double factor = -(head * r(j, k) + dot(block(j), block(k))) / (head * diagonal);
        r(j, k) -= factor * head;
        subtract_multiple(block(k), factor, block(j));
      }
      r(j, j) = diagonal;
    }
  }
  return r;
}

/// Minus the concentrated log-likelihood.
class ArmaObjective {
 public:
  ArmaObjective(const ArmaOrder& order, const ArmaData& data, bool in_partials, Job& job)
      : order_(order), data_(&data), in_partials_(in_partials), job_(&job) {}

  void operator()(const Point& point, Quadratic& f, bool gauss_newton) const {
    [[maybe_unused]] const FlushDenormals guard;
    double log_determinant = 0.0;
    const Table rows = regress(point, log_determinant);
    Table slopes(order_.size(), rows.columns, 0.0);
    double precision = 0.0;
    Index first = 0;
    do {
      std::vector<Dual> seeded(point.begin(), point.end());
      const Index count = std::min(kLanes, order_.size() - first);
      for (Index i = 0; i < count; ++i) seeded[first + i].slope[i] = 1.0;
      Whitener<Dual> whitener(order_, in_partials_ ? from_partials(order_, seeded) : seeded);
      const auto terms = static_cast<double>(rows.columns - whitener.skipped() - data_->missing);
      Dual squares = 1e-30 * terms;  // keeps a perfect fit finite
      Dual dummies;
      const auto sink = [&](Index row, Index t, const Dual& error) {
        (row == 0 ? squares : dummies) = (row == 0 ? squares : dummies) + error * error;
        for (Index i = 0; row == 0 && i < count; ++i) slopes(first + i, t) = error.slope[i];
      };
      const Dual deviance = whitener.run(rows, sink, *job_);
      const Dual total =
          deviance + terms * (log(squares / terms) + std::log(2.0 * std::numbers::pi) + 1.0);
      f.value = 0.5 * (total.value + log_determinant);
      for (Index i = 0; i < count; ++i)
        f.gradient[first + i] = 0.5 * (total.slope[i] + dummies.slope[i]);
      precision = terms / squares.value;
    } while ((first += kLanes) < order_.size());

    for (Index i = 0; gauss_newton && i < order_.size(); ++i) {
      for (Index j = 0; j <= i; ++j)
        f.curvature(i, j) = precision * dot(slopes.row(i), slopes.row(j));
    }
  }

 private:
  /// Least squares on the whitened rows, applied to the raw ones. It leaves the residual series,
  /// whose derivative at fixed coefficients is the concentrated one, and the dummies in a basis
  /// where their squares change as their log determinant does.
  Table regress(const Point& point, double& log_determinant) const {
    const Table& raw = data_->rows;
    if (raw.rows == 1) return raw;
    const Point coefficients = in_partials_ ? from_partials(order_, point) : point;
    const Table r = triangle(whiten(order_, raw, coefficients, *job_).rows, *job_);
    Table kept(1 + (order_.exact ? data_->missing : 0), raw.columns);
    for (Index j = 0; j < kept.rows; ++j) std::ranges::copy(raw.row(j), kept.row(j).begin());
    Point slopes(raw.rows, 0.0);
    for (Index j = raw.rows - 1; j > 0; --j) {
      slopes[j] = (r(j, 0) - dot(r.row(j), slopes)) / r(j, j);
      subtract_multiple(kept.row(0), slopes[j], raw.row(j));
    }
    for (Index j = 1; j < kept.rows; ++j) {
      job_->checkpoint();
      for (Index i = 1; i < j; ++i) subtract_multiple(kept.row(j), r(i, j), kept.row(i));
      for (double& value : kept.row(j)) value /= r(j, j);
      log_determinant += 2.0 * std::log(std::abs(r(j, j)));
    }
    return kept;
  }

  ArmaOrder order_;
  const ArmaData* data_;
  bool in_partials_;
  Job* job_;
};

/// White noise first. Mixed models have further maxima where AR and MA roots nearly cancel, and
/// the exact likelihood can have one at an MA unit root.
std::vector<Point> arma_starts(const ArmaOrder& order) {
  std::vector<Point> starts{Point(order.size(), 0.0)};
  const auto add = [&](Index first, Index ar, Index ma, Series ar_part, Series ma_part) {
    Point& start = starts.emplace_back(order.size(), 0.0);
    std::copy_n(ar_part.begin(), std::min(ar, std::ssize(ar_part)), start.begin() + first);
    std::copy_n(ma_part.begin(), std::min(ma, std::ssize(ma_part)), start.begin() + first + ar);
  };
  const std::array<std::array<Index, 3>, 2> parts{
      {{0, order.ar, order.ma}, {order.ar + order.ma, order.seasonal_ar, order.seasonal_ma}}};
  for (const auto [first, ar, ma] : parts) {
    if (ma > 0) add(first, ar, ma, Point{0.6}, Point{0.95});
    if (ar == 0 || ma == 0) continue;
    for (const double sign : {1.0, -1.0})
      add(first, ar, ma, Point{sign * 0.97}, Point{sign * 0.85});
    add(first, ar, ma, Point{0.9}, Point{0.0});
    add(first, ar, ma, Point{-0.6}, Point{-0.95});
    for (Index i = -3; ar > 1 && ma > 1 && i <= 3; ++i) {
      const double cosine = std::sin(0.43 * i);  // a pair of complex roots at each frequency
      add(first, ar, ma, Point{cosine, -0.9}, Point{cosine, -0.8});
    }
  }
  return starts;
}

}  // namespace

ArmaEstimate fit_arma(const ArmaOrder& order, const ArmaData& data, Series warm, Job& job) {
  Constraints bounds;
  for (Index i = 0; i < order.size(); ++i) {
    for (const double sign : {1.0, -1.0}) bounds.push_back({"", {{i, sign}}, -kLargestPartial});
  }
  const ArmaObjective objective(order, data, true, job);
  ArmaEstimate best{.coefficients = {}, .partials = Point(order.size(), 0.0)};
  double lowest = kInfinity;
  for (const Point& start :
       warm.empty() ? arma_starts(order) : std::vector<Point>(1, Point(warm.begin(), warm.end()))) {
    const Descent descent = quasi_newton(objective, bounds, {.point = start, .far = true});
    if (!(descent.value() < lowest - 1e-7)) continue;
    lowest = descent.value();
    best.partials = descent.point();
    best.converged = descent.state() == Descent::State::converged;
  }
  best.coefficients = from_partials(order, best.partials);
  return best;
}

double arma_loglik(const ArmaOrder& order, const ArmaData& data, Series coefficients,
                   Point* gradient, Job& job) {
  Quadratic f(order.size());
  ArmaObjective(order, data, false, job)(Point(coefficients.begin(), coefficients.end()), f, false);
  for (Index i = 0; gradient != nullptr && i < order.size(); ++i)
    gradient->push_back(-f.gradient[i]);
  return -f.value;
}

Whitened whiten(const ArmaOrder& order, const Table& rows, Series coefficients, Job& job) {
  [[maybe_unused]] const FlushDenormals guard;
  Whitener<double> whitener(order, Point(coefficients.begin(), coefficients.end()));
  Whitened result{Table(rows.rows, rows.columns - whitener.skipped()), {}, {}};
  whitener.run(rows, [&](Index row, Index t, double error) { result.rows(row, t) = error; }, job);
  if (!order.exact) return result;

  const Index size = std::ssize(whitener.next_gain());
  result.states = Table(rows.rows, size);
  for (Index row = 0; row < rows.rows; ++row)
    std::ranges::copy(whitener.state(row), result.states.row(row).begin());

  // a = sd + B gain(B) / (sd ar(B)) and b = B change(B) / (sd ar(B)), with sd the next error's.
  const double sd = std::sqrt(whitener.next_variance());
  result.generators = Table(2, size + 1, 0.0);
  std::ranges::copy(whitener.ar_polynomial(), result.generators.row(0).begin());
  for (double& value : result.generators.row(0)) value *= sd;
  for (Index i = 0; i < size; ++i) {
    result.generators(0, i + 1) += whitener.next_gain()[i] / sd;
    result.generators(1, i + 1) = whitener.next_change()[i] / sd;
  }
  return result;
}

std::vector<double> rational_filter(Series x, Series numerator, Series denominator) {
  [[maybe_unused]] const FlushDenormals guard;
  std::vector<double> y(x.size(), 0.0);
  for (std::size_t lag = 0; lag < std::min(numerator.size(), x.size()); ++lag) {
    if (numerator[lag] != 0.0) subtract_multiple(std::span(y).subspan(lag), -numerator[lag], x);
  }
  std::vector<Index> lags;
  for (Index lag = 1; lag < std::ssize(denominator); ++lag) {
    if (denominator[lag] != 0.0) lags.push_back(lag);
  }
  for (Index t = 0; t < std::ssize(y); ++t) {
    for (const Index lag : lags) y[t] -= lag <= t ? denominator[lag] * y[t - lag] : 0.0;
  }
  return y;
}

}  // namespace volcast
