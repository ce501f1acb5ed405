#include <map>
#include <optional>

#include "bindings/areas.hpp"
#include "bindings/convert.hpp"
#include "volcast/correlation/rdcc.hpp"

namespace volcast::bindings {
namespace {

/// A structure and its data, which it keeps alive.
struct Problem {
  Problem(const std::string& name, StridedArray days, std::optional<Array> covariances,
          Contiguous<Index> pair_list, bool asymmetric, bool heavy,
          std::optional<Array> given_target)
      : residuals(std::move(days)),
        realized(std::move(covariances)),
        pairs(std::move(pair_list)),
        target(std::move(given_target)),
        structure(
            std::map<std::string, Structure>{{"constant", Structure::constant},
                                             {"scalar", Structure::scalar},
                                             {"equicorrelation", Structure::equicorrelation},
                                             {"common_persistence", Structure::common_persistence},
                                             {"diagonal", Structure::diagonal}}
                .at(name)),
        sample{table_view(residuals),
               realized ? realized->data() : nullptr,
               view(pairs),
               asymmetric,
               heavy,
               target ? target->data() : nullptr} {}

  StridedArray residuals;
  std::optional<Array> realized;
  Contiguous<Index> pairs;
  std::optional<Array> target;
  Structure structure;
  CorrelationSample sample;
};

/// Dynamics, log-likelihoods and whether each converged.
py::tuple estimates_to_python(std::span<const CorrelationEstimate> estimates) {
  std::vector<double> dynamics, loglik;
  std::vector<Index> converged;
  for (const CorrelationEstimate& estimate : estimates) {
    dynamics.insert(dynamics.end(), estimate.dynamics.begin(), estimate.dynamics.end());
    loglik.push_back(estimate.loglik);
    converged.push_back(estimate.state == Descent::State::converged);
  }
  return py::make_tuple(
      to_numpy(std::move(dynamics), {std::ssize(estimates), std::ssize(estimates[0].dynamics)}),
      to_numpy(std::move(loglik)), to_numpy(std::move(converged)));
}

py::tuple fit_problem(const Problem& p, Index threads) {
  const CorrelationEstimate estimate = run_job(threads, py::none(), [&](Job& job) {
    return fit_correlation(p.structure, p.sample, nullptr, job);
  });
  return estimates_to_python({&estimate, 1});
}

py::tuple problem_loglik(const Problem& p, const Array& dynamics, bool with_scores, Index threads) {
  Table scores;
  const double loglik = run_job(threads, py::none(), [&](Job& job) {
    return correlation_loglik(p.structure, p.sample, view(dynamics),
                              with_scores ? &scores : nullptr, job);
  });
  return py::make_tuple(loglik, to_numpy(std::move(scores)));
}

py::array problem_path(const Problem& p, const Array& dynamics, bool history, Index horizon) {
  return to_numpy(run_job(1, py::none(), [&](Job& job) {
    return correlation_path(p.structure, p.sample, view(dynamics), history, horizon, job);
  }));
}

py::array simulate_problem(const Problem& p, const Array& dynamics, const Model& margins,
                           const StridedArray& params, const StridedArray& states, Index paths,
                           Index steps, bool filtered, std::uint64_t seed, Index threads) {
  CorrelatedPlan plan{table_view(params), table_view(states), paths, steps, seed};
  return to_numpy(run_job(threads, py::none(), [&](Job& job) {
    const Table pool =
        filtered ? decorrelated(p.structure, p.sample, view(dynamics), job) : Table();
    plan.pool = {pool.values.data(), pool.rows, pool.columns, pool.columns, 1};
    return simulate_correlated(p.structure, p.sample, view(dynamics), margins, plan, job);
  }));
}

py::tuple walk_problem(const Problem& p, const Model& margins, const StridedArray& params,
                       Index window, Index first_end, const std::vector<Index>& horizons,
                       bool shrinks, Index threads, const py::object& progress) {
  const CorrelationWalkPlan plan{table_view(params), window, first_end, horizons, shrinks};
  CorrelationWalk result = run_job(threads, progress, [&](Job& job) {
    return walk_correlation(p.structure, p.sample, margins, plan, job);
  });
  return py::make_tuple(to_numpy(std::move(result.covariance)),
                        estimates_to_python(result.estimates));
}

}  // namespace

void bind_correlation(py::module_& module) {
  py::class_<Problem>(module, "CorrelationProblem", py::module_local())
      .def(py::init<const std::string&, StridedArray, std::optional<Array>, Contiguous<Index>, bool,
                    bool, std::optional<Array>>())
      .def("asymmetry_weight",
           [](const Problem& p) { return without_gil([&] { return asymmetry_weight(p.sample); }); })
      .def("fit", &fit_problem)
      .def("loglik", &problem_loglik)
      .def("path", &problem_path)
      .def("simulate", &simulate_problem)
      .def("walk", &walk_problem);
  module.def("shrunk_target", [](const StridedArray& residuals) {
    const TableView days = table_view(residuals);
    return to_numpy(without_gil([&] { return shrunk_target(days); }));
  });
}

}  // namespace volcast::bindings
