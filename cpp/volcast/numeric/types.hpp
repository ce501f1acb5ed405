// Vocabulary shared by the whole library. Nothing here depends on the instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace volcast {

using Index = std::ptrdiff_t;
using Point = std::vector<double>;
using Series = std::span<const double>;

/// A set of up to 64 parameters or constraints, one bit each.
using Mask = std::uint64_t;
inline constexpr Index kMaskBits = 64;

constexpr Mask bit(Index position) { return Mask{1} << static_cast<Mask>(position); }
constexpr Mask bits_below(Index position) {
  return position < kMaskBits ? bit(position) - 1 : ~Mask{0};
}
constexpr bool contains(Mask mask, Index position) {
  return position < kMaskBits && (mask & bit(position)) != 0;
}

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

constexpr Index ceil_div(Index count, Index size) { return (count + size - 1) / size; }

/// Position of (row, column), column <= row, in a lower triangle stored by rows.
constexpr Index packed(Index row, Index column) { return row * (row + 1) / 2 + column; }

/// A row-major matrix that owns its numbers.
struct Table {
  Index rows = 0;
  Index columns = 0;
  std::vector<double> values;

  Table() = default;
  Table(Index row_count, Index column_count, double fill = kNaN)
      : rows(row_count), columns(column_count), values(row_count * column_count, fill) {}

  double& operator()(Index row, Index column) { return values[row * columns + column]; }
  double operator()(Index row, Index column) const { return values[row * columns + column]; }
  std::span<double> row(Index i) { return std::span(values).subspan(i * columns, columns); }
  Series row(Index i) const { return std::span(values).subspan(i * columns, columns); }
};

/// Someone else's matrix, in any layout. Strides count elements.
struct TableView {
  const double* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index row_stride = 0;
  Index column_stride = 0;

  double operator()(Index row, Index column) const {
    return data[row * row_stride + column * column_stride];
  }

  Point copy_row(Index row) const {
    Point values(columns);
    for (Index column = 0; column < columns; ++column) values[column] = (*this)(row, column);
    return values;
  }
};

}  // namespace volcast
