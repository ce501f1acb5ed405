#include "bindings/areas.hpp"
#include "bindings/estimates.hpp"
#include "volcast/volatility/estimation/collapse.hpp"
#include "volcast/volatility/estimation/har_regression.hpp"
#include "volcast/volatility/model/regimes.hpp"
#include "volcast/volatility/tasks/fit.hpp"
#include "volcast/volatility/tasks/forecast.hpp"
#include "volcast/volatility/tasks/tail_risk.hpp"
#include "volcast/volatility/tasks/walk_forward.hpp"

namespace volcast::bindings {
namespace {

py::tuple fit_one(const Model& model, const Array& series, double decay,
                  const std::vector<Point>& warm, bool cold, bool warm_is_far) {
  EstimateTable table(1, model.size());
  table.set(0, run_job(1, py::none(), [&](Job& job) {
              return fit(model, view(series), decay, {warm, cold, warm_is_far}, job);
            }));
  return to_python(std::move(table));
}

py::tuple fit_columns(const Model& model, const StridedArray& frame, double decay, Index threads,
                      const py::object& progress) {
  const TableView columns = table_view(frame);
  Batch batch =
      run_job(threads, progress, [&](Job& job) { return fit_many(model, columns, decay, job); });
  return py::make_tuple(to_python(std::move(batch.estimates)),
                        to_numpy(std::move(batch.observations)));
}

py::tuple filter_series(const Model& model, const Array& series, const Array& params,
                        Index estimated) {
  Filtered result = run_job(1, py::none(), [&](Job& job) {
    return filter(model, view(series), view(params), estimated, job);
  });
  return py::make_tuple(to_numpy(std::move(result.mean)), to_numpy(std::move(result.variance)),
                        to_numpy(std::move(result.state)), static_cast<int>(result.status.collapse),
                        result.status.position);
}

py::tuple resume_series(const Model& model, const Array& series, const Array& params,
                        const Array& state) {
  Filtered result = run_job(1, py::none(), [&](Job& job) {
    return resume(model, view(series), view(params), view(state), job);
  });
  return py::make_tuple(to_numpy(std::move(result.mean)), to_numpy(std::move(result.variance)),
                        to_numpy(std::move(result.state)), to_numpy(std::move(result.loglik)));
}

py::tuple derivatives(const Model& model, const Array& series, const Array& params, double decay,
                      bool with_scores) {
  Derivatives result = run_job(1, py::none(), [&](Job& job) {
    return differentiate(model, view(series), view(params), decay, with_scores, job);
  });
  return py::make_tuple(result.loglik, to_numpy(std::move(result.gradient)),
                        to_numpy(std::move(result.hessian)), to_numpy(std::move(result.scores)),
                        to_numpy(std::move(result.jacobian)),
                        to_numpy(std::move(result.directions)));
}

py::tuple forecast_moments(const Model& model, const Array& params, const Array& state,
                           Index horizon) {
  Forecast result =
      without_gil([&] { return forecast(model, view(params), view(state), horizon); });
  return py::make_tuple(to_numpy(std::move(result.mean)), to_numpy(std::move(result.variance)),
                        result.truncation_gain);
}

py::tuple simulate_paths(const Model& model, const Array& params, const Array& state, Index paths,
                         Index steps, Index burn, std::uint64_t seed, Index threads,
                         const py::object& progress) {
  Paths result = run_job(threads, progress, [&](Job& job) {
    return simulate(model, view(params), view(state), {paths, steps, burn, seed}, job);
  });
  return py::make_tuple(to_numpy(std::move(result.returns)), to_numpy(std::move(result.variance)));
}

py::tuple walk(const Model& model, const Array& series, const Contiguous<Index>& begins,
               Index first_end, Index horizon, Index refit_every, double decay, bool expanding,
               Index threads, const py::object& progress) {
  const WalkPlan plan{view(begins), first_end, horizon, refit_every, decay, expanding};
  Walk result = run_job(threads, progress,
                        [&](Job& job) { return walk_forward(model, view(series), plan, job); });
  return py::make_tuple(to_python(std::move(result.estimates)), to_numpy(std::move(result.mean)),
                        to_numpy(std::move(result.variance)), to_numpy(std::move(result.state)),
                        to_numpy(std::move(result.truncation_gain)));
}

py::tuple regimes(const Model& model, const Array& series, const Array& params) {
  RegimePaths paths = without_gil([&] { return regime_paths(model, view(series), view(params)); });
  return py::make_tuple(to_numpy(std::move(paths.variance)), to_numpy(std::move(paths.filtered)),
                        to_numpy(std::move(paths.smoothed)));
}

py::list quantiles(const std::vector<std::tuple<const Model*, StridedArray, StridedArray>>& field,
                   const std::vector<Index>& horizons, Index paths, double probability,
                   std::uint64_t seed, Index threads, const py::object& progress) {
  std::vector<Forecaster> forecasters;
  forecasters.reserve(field.size());
  for (const auto& [model, params, states] : field) {
    forecasters.push_back({model, table_view(params), table_view(states)});
  }
  py::list tables;
  for (Table& table : run_job(threads, progress, [&](Job& job) {
         return simulated_quantiles(forecasters, {horizons, paths, probability, seed}, job);
       })) {
    tables.append(to_numpy(std::move(table)));
  }
  return tables;
}

}  // namespace

void bind_volatility(py::module_& module) {
  module.def("fit", &fit_one);
  module.def("fit_many", &fit_columns);
  module.def("filter", &filter_series);
  module.def("resume", &resume_series);
  module.def("differentiate", &derivatives);
  module.def("forecast", &forecast_moments);
  module.def("simulate", &simulate_paths);
  module.def("regime_paths", &regimes);
  module.def("simulated_quantiles", &quantiles);
  module.def("walk_forward", &walk);
  module.attr("MOST_TRUNCATION_GAIN") = kMostTruncationGain;
  module.def("has_stale_run", [](const Array& x) { return !stale_runs(view(x)).empty(); });
  module.def("loglik_of", [](const Model& model, const Array& params, const Array& residuals,
                             const Array& variances) {
    return without_gil(
        [&] { return loglik_of(model, view(params), view(residuals), view(variances)); });
  });
  module.def("har_design", [](const Model& model, const Array& series) {
    return to_numpy(without_gil([&] { return har_design(model, view(series)); }));
  });
  module.def("find_flaw", [](const Model& model, const Array& series) {
    const std::optional<Status> flaw = make_sample(model, view(series), 0, series.size()).flaw;
    return flaw ? status_rows({&*flaw, 1}) : status_rows({});
  });
  module.def("initial_state", [](const Model& model, const Array& params, double presample) {
    return to_numpy(initial_state(model, view(params), presample));
  });
}

}  // namespace volcast::bindings
