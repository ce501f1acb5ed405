#include "volcast/correlation/panel.hpp"

#include <Eigen/Eigenvalues>
#include <cmath>
#include <utility>

#include "volcast/correlation/shrinkage.hpp"
#include "volcast/numeric/long_run.hpp"

namespace volcast {
namespace {

/// Powers of a symmetric matrix. They are NaN unless it is positive definite.
class SymmetricPowers {
 public:
  SymmetricPowers(Series lower, Index size) : size_(size) {
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    for_each_entry(size, [&](Index i, Index j, Index at) { matrix(i, j) = lower[at]; });
    solver_.compute(matrix);
  }

  Series eigenvalues() const {
    return {solver_.eigenvalues().data(), static_cast<std::size_t>(size_)};
  }

  Table power(double exponent) const {
    Point values(size_);
    for (Index k = 0; k < size_; ++k) values[k] = std::pow(eigenvalues()[k], exponent);
    return with_eigenvalues(values);
  }

  Table with_eigenvalues(Series values) const {
    Table result(size_, size_, 0.0);
    for (Index i = 0; i < size_; ++i) {
      for (Index k = 0; k < size_; ++k) {
        const double* const vector = solver_.eigenvectors().data() + k * size_;
        const double factor = values[k] * vector[i];
        for (Index j = 0; j <= i; ++j) result(i, j) += factor * vector[j];
      }
      for (Index j = 0; j < i; ++j) result(j, i) = result(i, j);
    }
    return result;
  }

  double log_determinant() const {
    double sum = 0.0;
    for (Index k = 0; k < size_; ++k) sum += std::log(solver_.eigenvalues()[k]);
    return sum;
  }

 private:
  Index size_;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver_;
};

std::vector<double> mean_over_days(const std::vector<Lanes>& sums, Index days) {
  std::vector<double> means;
  means.reserve(sums.size());
  for (const Lanes& sum : sums) means.push_back(sum.sum() / static_cast<double>(days));
  return means;
}

}  // namespace

[[gnu::flatten]] void multiply(const Table& matrix, const Lanes* x, Lanes* out) {
  const double* entry = matrix.values.data();
  for (Index i = 0; i < matrix.rows; ++i) {
    Lanes sum = Lanes::Zero();
    for (Index j = 0; j < matrix.columns; ++j) sum += *entry++ * x[j];
    out[i] = sum;
  }
}

[[gnu::flatten]] void sandwich(const Table& matrix, const Lanes* x, Lanes* out, Lanes* scratch) {
  const Index size = matrix.rows;
  for (Index i = 0; i < size; ++i) {
    multiply_symmetric(x, matrix.row(i).data(), size, scratch);
    for (Index j = 0; j <= i; ++j) {
      Lanes sum = Lanes::Zero();
      for (Index k = 0; k < size; ++k) sum += matrix(j, k) * scratch[k];
      out[packed(i, j)] = sum;
    }
  }
}

EntryWeights::EntryWeights(Series dynamics, Index assets, bool rotated, bool asymmetric)
    : fall(asymmetric ? dynamics[2] : 0.0) {
  for_each_entry(assets, [&](Index i, Index j, Index /*at*/) {
    shock.push_back(rotated ? dynamics[i] * dynamics[j] : dynamics[0]);
    memory.push_back(rotated ? dynamics[assets + i] * dynamics[assets + j] : dynamics[1]);
  });
}

/// Days past the end are zero.
template <class Value>
std::vector<Lanes> CorrelationPanel::lay_out(Index width, Value value) const {
  std::vector<Lanes> lanes(groups_ * stretch_ * width, Lanes::Zero());
  for (Index t = 0; t < days_; ++t) {
    const Index segment = t / stretch_;
    Lanes* const first = &lanes[row(segment / kLanes, t % stretch_) * width];
    value(t, [&](Index i, double number) { first[i][segment % kLanes] = number; });
  }
  return lanes;
}

CorrelationPanel::CorrelationPanel(const CorrelationSample& sample, bool rotated)
    : days_(sample.residuals.rows),
      assets_(sample.residuals.columns),
      groups_(assets_ >= 24 && assets_ <= 200 ? 8 : 1),
      stretch_(ceil_div(days_, groups_ * kLanes)),
      rotated_(rotated) {
  residuals_ = lay_out(assets_, [&](Index t, auto set) {
    for (Index i = 0; i < assets_; ++i) set(i, sample.residuals(t, i));
  });
  centre_ = sample.target != nullptr ? Point(sample.target, sample.target + entries())
                                     : second_moment(kInfinity);
  if (sample.asymmetric) fall_centre_ = second_moment(0.0);

  if (rotated || sample.realized != nullptr) {
    const SymmetricPowers target(centre_, assets_);
    root_ = target.power(0.5);
    inverse_root_ = target.power(-0.5);
    log_determinant_ = target.log_determinant();
  }
  if (rotated) {
    for_each_entry(assets_, [&](Index i, Index j, Index at) { centre_[at] = i == j ? 1.0 : 0.0; });
    rotated_residuals_.resize(residuals_.size());
    for (Index r = 0; r < groups_ * stretch_; ++r) {
      multiply(inverse_root_, &residuals_[r * assets_], &rotated_residuals_[r * assets_]);
    }
  }
  if (sample.realized != nullptr) rotate_realized(sample.realized);
}

/// Of the residuals, each capped at `highest`.
std::vector<double> CorrelationPanel::second_moment(double highest) const {
  std::vector<Lanes> sums(entries(), Lanes::Zero());
  std::vector<Lanes> e(assets_);
  for (Index r = 0; r < groups_ * stretch_; ++r) {
    for (Index i = 0; i < assets_; ++i) e[i] = residuals_[r * assets_ + i].min(highest);
    for_each_entry(assets_, [&](Index i, Index j, Index at) { sums[at] += e[i] * e[j]; });
  }
  return mean_over_days(sums, days_);
}

Point shrunk_target(const TableView& residuals) {
  Point target = CorrelationPanel({.residuals = residuals, .pairs = {}}, false).centre();
  const SymmetricPowers sample(target, residuals.columns);
  const Table shrunk =
      sample.with_eigenvalues(shrunk_eigenvalues(sample.eigenvalues(), residuals.rows));
  Point scale(residuals.columns);
  for (Index i = 0; i < shrunk.rows; ++i) scale[i] = std::sqrt(target[packed(i, i)] / shrunk(i, i));
  for_each_entry(shrunk.rows, [&](Index i, Index j, Index at) {
    target[at] = scale[i] * shrunk(i, j) * scale[j];
  });
  return target;
}

double asymmetry_weight(const CorrelationSample& sample) {
  const CorrelationPanel panel(sample, false);
  const Index size = panel.assets();
  const Table inverse_root = SymmetricPowers(panel.centre(), size).power(-0.5);
  Table falls(size, size);
  for_each_entry(size, [&](Index i, Index j, Index at) {
    falls(i, j) = falls(j, i) = panel.fall_centre()[at];
  });
  Point rotated(panel.entries());
  Point half(size);
  for (Index i = 0; i < size; ++i) {
    for (Index k = 0; k < size; ++k) half[k] = dot(falls.row(k), inverse_root.row(i));
    for (Index j = 0; j <= i; ++j) rotated[packed(i, j)] = dot(half, inverse_root.row(j));
  }
  return SymmetricPowers(rotated, size).eigenvalues().back();
}

void CorrelationPanel::rotate_realized(const double* realized) {
  news_ = lay_out(entries(), [&](Index t, auto set) {
    const double* const matrix = realized + t * assets_ * assets_;
    for_each_entry(assets_, [&](Index i, Index j, Index at) { set(at, matrix[i * assets_ + j]); });
  });
  std::vector<Lanes> sums(entries(), Lanes::Zero());
  std::vector<Lanes> scratch(assets_);
  for (Index r = 0; r < groups_ * stretch_; ++r) {
    Lanes* const x = &news_[r * entries()];
    for (Index i = 0; i < assets_; ++i) scratch[i] = x[packed(i, i)].max(1e-300).rsqrt();
    for_each_entry(assets_, [&](Index i, Index j, Index at) {
      sums[at] += x[at] = x[at] * scratch[i] * scratch[j];
    });
  }

  Table rotation = SymmetricPowers(mean_over_days(sums, days_), assets_).power(-0.5);
  if (!rotated_) {
    const Table inner = std::exchange(rotation, Table(assets_, assets_, 0.0));
    for (Index i = 0; i < assets_; ++i) {
      for (Index k = 0; k < assets_; ++k) {
        for (Index j = 0; j < assets_; ++j) rotation(i, j) += root_(i, k) * inner(k, j);
      }
    }
  }
  for (Index r = 0; r < groups_ * stretch_; ++r) {
    Lanes* const x = &news_[r * entries()];
    const Lanes inside = weight(r / stretch_, r % stretch_);
    sandwich(rotation, x, sums.data(), scratch.data());
    for (Index at = 0; at < entries(); ++at) x[at] = sums[at] - inside * centre_[at];
  }
}

Lanes CorrelationPanel::weight(Index group, Index step) const {
  Lanes inside;
  for (Index lane = 0; lane < kLanes; ++lane)
    inside[lane] = day(group, step, lane) < days_ ? 1.0 : 0.0;
  return inside;
}

}  // namespace volcast
