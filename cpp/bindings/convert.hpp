// Conversions between NumPy and the core. The bindings are compiled once and linked into the
// module of every instruction set, so they must include no header that includes Eigen.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "bindings/gil.hpp"
#include "volcast/numeric/job.hpp"

namespace volcast::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

template <class T>
using Contiguous = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = Contiguous<double>;
using StridedArray = py::array_t<double, py::array::forcecast>;

template <class T>
std::span<const T> view(const Contiguous<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline TableView table_view(const StridedArray& array) {
  constexpr auto kSize = static_cast<Index>(sizeof(double));
  if (array.ndim() != 2 || array.strides(0) % kSize != 0 || array.strides(1) % kSize != 0) {
    throw py::value_error("expected an aligned two-dimensional array");
  }
  return {array.data(), array.shape(0), array.shape(1), array.strides(0) / kSize,
          array.strides(1) / kSize};
}

inline Table to_table(const Array& array) {
  Table table(array.shape(0), array.shape(1));
  std::copy_n(array.data(), array.size(), table.values.begin());
  return table;
}

/// Hands the numbers to NumPy without copying them.
template <class T>
py::array_t<T> to_numpy(std::vector<T> values, const std::vector<Index>& shape) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const T* const data = owned->data();
  const py::capsule owner(owned.release(),
                          [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
  return py::array_t<T>(shape, data, owner);
}

template <class T>
py::array_t<T> to_numpy(std::vector<T> values) {
  const Index size = std::ssize(values);
  return to_numpy(std::move(values), {size});
}

inline py::array_t<double> to_numpy(Table table) {
  return to_numpy(std::move(table.values), {table.rows, table.columns});
}

template <class Work>
auto without_gil(Work work) {
  const ReleasedGil released;
  return work();
}

/// Runs `work(job)` without the GIL, honouring Ctrl-C and calling `progress(done)` unless None.
template <class Work>
auto run_job(Index threads, const py::object& progress, Work work) {
  const ReleasedGil released;
  Job job(threads, [&](Index done) {
    released.with_gil([&] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!progress.is_none()) progress(done);
    });
  });
  return work(job);
}

}  // namespace volcast::bindings
