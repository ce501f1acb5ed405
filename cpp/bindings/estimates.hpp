// Estimates and their statuses as NumPy arrays.
#pragma once

#include "bindings/convert.hpp"
#include "volcast/volatility/estimation/estimator.hpp"

namespace volcast::bindings {

/// A row of integers for each status, in the order of the fields of Python's Status.
inline py::array_t<std::int64_t> status_rows(std::span<const Status> statuses) {
  std::vector<std::int64_t> rows;
  for (const Status& status : statuses) {
    rows.insert(rows.end(), {static_cast<std::int64_t>(status.outcome),
                             static_cast<std::int64_t>(status.active), status.position,
                             status.constant_variance, status.set_aside, status.first_stage_bound,
                             static_cast<std::int64_t>(status.collapse)});
  }
  return to_numpy(std::move(rows), {std::ssize(statuses), 7});
}

inline py::tuple to_python(EstimateTable table) {
  return py::make_tuple(to_numpy(std::move(table.params)), to_numpy(std::move(table.loglik)),
                        status_rows(table.status));
}

}  // namespace volcast::bindings
