#include "volcast/numeric/lane_cholesky.hpp"

namespace volcast {
namespace {

// Rows are worked on in bands, against tiles of other rows, so that each load serves several
// products. The sums of a tile fill about half of the vector registers.
constexpr Index kBand = 4;
constexpr Index kTileRows = kLanes >= 8 ? 4 : 2;

template <Index Rows>
using Band = std::array<Lanes*, Rows>;

template <Index Rows>
using BandSums = std::array<Lanes, Rows>;

template <Index Rows, Index Others>
void add_dots(const Band<Rows>& band, const Lanes* const* others, Index begin, Index end,
              BandSums<Rows>* sums) {
  for (Index k = begin; k < end; ++k) {
#pragma GCC unroll 4
    for (Index c = 0; c < Others; ++c) {
      const Lanes shared = others[c][k];
#pragma GCC unroll 4
      for (Index r = 0; r < Rows; ++r) sums[c][r] += band[r][k] * shared;
    }
  }
}

/// For each j in [first, last), calls `use(j, sums)` with the dot products of the band and
/// `row(j)` over [begin, end(j)). `use(j)` may write the band's entries from end(j) on.
template <Index Rows, class Row, class End, class Use>
void for_each_dot(const Band<Rows>& band, Index first, Index last, Index begin, Row row, End end,
                  Use use) {
  const auto tile = [&]<Index Others>(Index j) {
    std::array<const Lanes*, Others> others{};
    std::array<BandSums<Rows>, Others> sums;
    for (Index c = 0; c < Others; ++c) others[c] = row(j + c);
    for (BandSums<Rows>& each : sums) each.fill(Lanes::Zero());
    add_dots<Rows, Others>(band, others.data(), begin, end(j), sums.data());
#pragma GCC unroll 4
    for (Index c = 0; c < Others; ++c) {
      add_dots<Rows, 1>(band, &others[c], end(j), end(j + c), &sums[c]);
      use(j + c, sums[c]);
    }
  };
  Index j = first;
  for (; Rows > 1 && j + kTileRows <= last; j += kTileRows) tile.template operator()<kTileRows>(j);
  for (; j < last; ++j) tile.template operator()<1>(j);
}

}  // namespace

template <Index Rows>
void LaneCholesky::factor_rows(Index first) {
  Lanes* const lower = lower_.data();
  Lanes* const inverse_diagonal = inverse_diagonal_.data();
  Band<Rows> band{};
  for (Index r = 0; r < Rows; ++r) band[r] = lower + packed(first + r, 0);
  const auto finish = [&](Index j, const BandSums<Rows>& sums) {
    for (Index r = 0; r < Rows; ++r) {
      if (j > first + r) continue;
      const Lanes rest = band[r][j] - sums[r];
      if (j == first + r) inverse_diagonal[j] = rest.rsqrt();
      band[r][j] = rest * inverse_diagonal[j];
    }
  };
  for_each_dot<Rows>(
      band, 0, first + Rows, 0, [&](Index j) { return lower + packed(j, 0); },
      [](Index j) { return j; }, finish);
}

template <Index Rows>
void LaneCholesky::solve_columns(Index first) {
  const Lanes* const lower = lower_.data();
  const Lanes* const inverse_diagonal = inverse_diagonal_.data();
  Band<Rows> band{};
  for (Index r = 0; r < Rows; ++r) band[r] = &upper_[(first + r) * size_];
  const auto finish = [&](Index i, const BandSums<Rows>& sums) {
    for (Index r = 0; r < Rows; ++r) {
      band[r][i] = ((i == first + r ? 1.0 : 0.0) - sums[r]) * inverse_diagonal[i];
    }
  };
  for_each_dot<Rows>(
      band, first, size_, first, [&](Index i) { return lower + packed(i, 0); },
      [](Index i) { return i; }, finish);
}

template <Index Rows>
void LaneCholesky::multiply_rows(Index first) {
  const Index size = size_;
  Lanes* const lower = lower_.data();
  Lanes* const upper = upper_.data();
  Band<Rows> band{};
  for (Index r = 0; r < Rows; ++r) band[r] = upper + (first + r) * size;
  const auto finish = [&](Index j, const BandSums<Rows>& sums) {
    for (Index r = 0; r < Rows; ++r) {
      if (j <= first + r) lower[packed(first + r, j)] = sums[r];
    }
  };
  for_each_dot<Rows>(
      band, 0, first + Rows, first, [&](Index j) { return upper + j * size; },
      [&](Index /*j*/) { return size; }, finish);
}

[[gnu::flatten]] Lanes LaneCholesky::factor() {
  Index i = 0;
  for (; i < size_ % kBand; ++i) factor_rows<1>(i);
  for (; i < size_; i += kBand) factor_rows<kBand>(i);
  return -2.0 * log_of_product(inverse_diagonal_);
}

[[gnu::flatten]] void LaneCholesky::invert() {
  Index i = 0;
  for (; i + kBand <= size_; i += kBand) solve_columns<kBand>(i);
  for (; i < size_; ++i) solve_columns<1>(i);
  for (i = 0; i + kBand <= size_; i += kBand) multiply_rows<kBand>(i);
  for (; i < size_; ++i) multiply_rows<1>(i);
}

}  // namespace volcast
