#include "bindings/areas.hpp"
#include "bindings/estimates.hpp"
#include "volcast/resampling/prediction_bootstrap.hpp"

namespace volcast::bindings {
namespace {

py::tuple bootstrap(const Model& model, const Array& series, const Array& params,
                    const Array& past_pool, const Array& future_pool, Index replications,
                    Index horizon, bool refit, bool multistart, double decay, std::uint64_t seed,
                    Index threads, const py::object& progress) {
  const BootstrapPlan plan{view(past_pool), view(future_pool), replications, horizon,
                           refit,           multistart,        decay,        seed};
  Replicates result = run_job(threads, progress, [&](Job& job) {
    return prediction_bootstrap(model, view(series), view(params), plan, job);
  });
  return py::make_tuple(to_python(std::move(result.estimates)),
                        to_numpy(std::move(result.paths.returns)),
                        to_numpy(std::move(result.paths.variance)));
}

}  // namespace

void bind_resampling(py::module_& module) { module.def("prediction_bootstrap", &bootstrap); }

}  // namespace volcast::bindings
