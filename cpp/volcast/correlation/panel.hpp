// A correlation sample laid out for lanes. The days are cut into equal stretches and each lane
// takes one, so a step factorises kLanes days' matrices at once and nothing is ever transposed.
#pragma once

#include "volcast/correlation/rdcc.hpp"
#include "volcast/numeric/lanes.hpp"

namespace volcast {

/// Visits (row, column, position) over a packed lower triangle.
template <class Visitor>
void for_each_entry(Index size, Visitor visit) {
  for (Index i = 0, position = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) visit(i, j, position++);
  }
}

/// out = M x
void multiply(const Table& matrix, const Lanes* x, Lanes* out);

/// out = M X M', both packed. `scratch` holds N lanes.
void sandwich(const Table& matrix, const Lanes* x, Lanes* out, Lanes* scratch);

/// The recursion's weights, entry by entry.
struct EntryWeights {
  std::vector<double> shock, memory;
  double fall = 0.0;  ///< g

  EntryWeights(Series dynamics, Index assets, bool rotated, bool asymmetric);
};

class CorrelationPanel {
 public:
  CorrelationPanel(const CorrelationSample& sample, bool rotated);

  Index days() const { return days_; }
  Index assets() const { return assets_; }
  Index entries() const { return packed(assets_, 0); }
  bool is_rotated() const { return rotated_; }
  bool has_realized() const { return !news_.empty(); }

  /// Groups of lanes, which threads can share. Their number depends on the sample alone.
  Index groups() const { return groups_; }
  Index stretch() const { return stretch_; }
  Index day(Index group, Index step, Index lane) const {
    return (group * kLanes + lane) * stretch_ + step;
  }

  const Lanes* residuals(Index group, Index step) const {
    return &residuals_[row(group, step) * assets_];
  }
  Lanes weight(Index group, Index step) const;

  /// Calls `visit(position, news)` for each packed entry of X less its mean; or of S X S less its
  /// mean when not rotated. Past the last day it is zero.
  template <class Visitor>
  void for_each_news(Index group, Index step, Visitor visit) const {
    if (has_realized()) {
      const Lanes* const stored = &news_[row(group, step) * entries()];
      for (Index at = 0, end = entries(); at < end; ++at) visit(at, stored[at]);
      return;
    }
    const Lanes* const u =
        &(rotated_ ? rotated_residuals_ : residuals_)[row(group, step) * assets_];
    const double* const centre = centre_.data();
    const Lanes inside = weight(group, step);
    for_each_entry(assets_, [&](Index i, Index j, Index at) {
      visit(at, Lanes(u[i] * u[j] - inside * centre[at]));
    });
  }

  /// The same for n n' less Nbar, if it is asymmetric.
  template <class Visitor>
  void for_each_fall(Index group, Index step, Visitor visit) const {
    if (!is_asymmetric()) return;
    const Lanes* const e = residuals(group, step);
    const double* const centre = fall_centre_.data();
    const Lanes inside = weight(group, step);
    for (Index i = 0, at = 0; i < assets_; ++i) {
      const Lanes own = e[i].min(0.0);
      for (Index j = 0; j <= i; ++j, ++at) visit(at, own * e[j].min(0.0) - inside * centre[at]);
    }
  }

  bool is_asymmetric() const { return !fall_centre_.empty(); }
  const std::vector<double>& fall_centre() const { return fall_centre_; }

  /// The recursion's mean, packed: I, or Qbar when not rotated.
  const std::vector<double>& centre() const { return centre_; }

  // Only when rotated.
  const Table& root() const { return root_; }
  const Table& inverse_root() const { return inverse_root_; }
  double log_determinant() const { return log_determinant_; }

 private:
  Index row(Index group, Index step) const { return group * stretch_ + step; }
  std::vector<double> second_moment(double highest) const;
  void rotate_realized(const double* realized);

  template <class Value>
  std::vector<Lanes> lay_out(Index width, Value value) const;

  Index days_, assets_, groups_, stretch_;
  bool rotated_;
  std::vector<Lanes> residuals_, rotated_residuals_, news_;
  std::vector<double> centre_, fall_centre_;
  Table root_, inverse_root_;
  double log_determinant_ = 0.0;
};

}  // namespace volcast
