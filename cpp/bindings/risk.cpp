#include "volcast/volatility/tasks/risk.hpp"

#include "bindings/areas.hpp"
#include "bindings/convert.hpp"
#include "volcast/numeric/pareto_tail.hpp"

namespace volcast::bindings {
namespace {

py::tuple risk_rows(const Model& model, const Array& series, const StridedArray& params,
                    const Contiguous<Index>& windows, Index horizon, double probability,
                    Index paths, bool filtered, bool replicates, double exposure, double log_unit,
                    std::uint64_t seed, bool extreme, bool calibrated, Index threads) {
  const RiskPlan plan{
      table_view(params), view(windows), horizon,  probability, paths,   filtered,
      replicates,         exposure,      log_unit, seed,        extreme, calibrated};
  RiskRows rows = run_job(threads, py::none(),
                          [&](Job& job) { return model_risk(model, view(series), plan, job); });
  return py::make_tuple(to_numpy(std::move(rows.tails)), to_numpy(std::move(rows.next)),
                        to_numpy(std::move(rows.state)), to_numpy(std::move(rows.worst_share)),
                        to_numpy(std::move(rows.probability)));
}

}  // namespace

void bind_risk(py::module_& module) {
  module.def("model_risk", &risk_rows);
  module.attr("FEWEST_FOR_PARETO") = ParetoTail::kFewestLosses;
  module.def("fit_pareto", [](const Array& excesses) {
    const Pareto law = fit_pareto(view(excesses));
    return py::make_tuple(law.shape, law.scale);
  });
  module.def("rolling_tail", [](const Array& losses, Index window, double probability) {
    return to_numpy(run_job(1, py::none(), [&](Job& job) {
      return rolling_tail(view(losses), window, probability, job);
    }));
  });
}

}  // namespace volcast::bindings
