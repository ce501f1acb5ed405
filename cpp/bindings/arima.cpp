#include "bindings/areas.hpp"
#include "bindings/convert.hpp"
#include "volcast/arima/arma.hpp"

namespace volcast::bindings {
namespace {

py::tuple fit_order(const ArmaOrder& order, const Array& rows, Index missing, const Array& warm) {
  const ArmaData data{to_table(rows), missing};
  ArmaEstimate found =
      run_job(1, py::none(), [&](Job& job) { return fit_arma(order, data, view(warm), job); });
  return py::make_tuple(to_numpy(std::move(found.coefficients)),
                        to_numpy(std::move(found.partials)), found.converged);
}

py::tuple order_loglik(const ArmaOrder& order, const Array& rows, Index missing,
                       const Array& coefficients) {
  const ArmaData data{to_table(rows), missing};
  Point gradient;
  const double loglik = run_job(1, py::none(), [&](Job& job) {
    return arma_loglik(order, data, view(coefficients), &gradient, job);
  });
  return py::make_tuple(loglik, to_numpy(std::move(gradient)));
}

py::tuple whiten_rows(const ArmaOrder& order, const Array& rows, const Array& coefficients) {
  const Table table = to_table(rows);
  Whitened result = run_job(
      1, py::none(), [&](Job& job) { return whiten(order, table, view(coefficients), job); });
  return py::make_tuple(to_numpy(std::move(result.rows)), to_numpy(std::move(result.states)),
                        to_numpy(std::move(result.generators)));
}

}  // namespace

void bind_arima(py::module_& module) {
  py::class_<ArmaOrder>(module, "Arma", py::module_local())
      .def(py::init<Index, Index, Index, Index, Index, bool>())
      .def("fit", &fit_order)
      .def("loglik", &order_loglik)
      .def("whiten", &whiten_rows);
  module.def("rational_filter",
             [](const Array& x, const Array& numerator, const Array& denominator) {
               return to_numpy(rational_filter(view(x), view(numerator), view(denominator)));
             });
}

}  // namespace volcast::bindings
