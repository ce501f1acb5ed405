// The Cholesky factor and inverse of a different positive definite matrix in each lane.
#pragma once

#include "volcast/numeric/lanes.hpp"

namespace volcast {

class LaneCholesky {
 public:
  explicit LaneCholesky(Index size)
      : size_(size),
        lower_(packed(size, 0)),
        upper_(size * size, Lanes::Zero()),
        inverse_diagonal_(size) {}

  /// Packed by rows: first the matrix, after `factor` its L, and after `invert` its inverse.
  Lanes* data() { return lower_.data(); }

  /// Returns the log determinant. A lane that is not positive definite gets NaN.
  Lanes factor();
  void invert();

 private:
  template <Index Rows>
  void factor_rows(Index first);
  template <Index Rows>
  void solve_columns(Index first);
  template <Index Rows>
  void multiply_rows(Index first);

  Index size_;
  std::vector<Lanes> lower_;
  std::vector<Lanes> upper_;  // row j is column j of inverse(L)
  std::vector<Lanes> inverse_diagonal_;
};

}  // namespace volcast
