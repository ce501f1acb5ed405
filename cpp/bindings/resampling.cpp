#include "bindings/areas.hpp"
#include "bindings/estimates.hpp"
#include "volcast/resampling/comparison.hpp"
#include "volcast/resampling/prediction_bootstrap.hpp"
#include "volcast/resampling/rotation.hpp"
#include "volcast/resampling/stationary_bootstrap.hpp"

namespace volcast::bindings {
namespace {

py::tuple bootstrap(const Model& model, const Array& series, const Array& params,
                    const Array& past_pool, const Array& future_pool, Index replications,
                    Index horizon, bool refit, bool multistart, double decay, std::uint64_t seed,
                    Index estimated, Index futures, const Contiguous<Index>& ranks, Index threads,
                    const py::object& progress) {
  const BootstrapPlan plan{view(past_pool), view(future_pool), replications, horizon,
                           refit,           multistart,        decay,        seed,
                           estimated,       futures,           view(ranks)};
  Replicates result = run_job(threads, progress, [&](Job& job) {
    return prediction_bootstrap(model, view(series), view(params), plan, job);
  });
  return py::make_tuple(
      to_python(std::move(result.estimates)), to_numpy(std::move(result.paths.returns)),
      to_numpy(std::move(result.paths.variance)), to_numpy(std::move(result.limits)));
}

py::list to_tuples(const std::vector<Superiority>& tests) {
  py::list list;
  for (const auto& [statistic, lower, consistent, upper] : tests)
    list.append(py::make_tuple(statistic, lower, consistent, upper));
  return list;
}

py::list superiority(const StridedArray& differences, const Array& means, Index replications,
                     double block_size, std::uint64_t seed, const std::vector<bool>& studentize,
                     double tie, Index threads) {
  const TableView data = table_view(differences);
  return to_tuples(run_job(threads, py::none(), [&](Job& job) {
    const Table errors = resampled_means(data, replications, block_size, seed, job);
    std::vector<Superiority> tests;
    tests.reserve(studentize.size());
    for (const bool choice : studentize)
      tests.push_back(superior_predictive_ability(view(means), errors, data.rows, choice, tie));
    return tests;
  }));
}

py::tuple eliminate(const StridedArray& losses, const Array& means, Index replications,
                    double block_size, std::uint64_t seed, bool range, double tie, Index threads) {
  const TableView data = table_view(losses);
  ConfidenceSet set = run_job(threads, py::none(), [&](Job& job) {
    const Table errors = resampled_means(data, replications, block_size, seed, job);
    return confidence_set(view(means), errors, errors, range, tie, job);
  });
  return py::make_tuple(to_numpy(std::move(set.order)), to_numpy(std::move(set.pvalues)));
}

py::array project(const StridedArray& losses, Index cosines, Index horizon) {
  const TableView data = table_view(losses);
  return to_numpy(run_job(
      1, py::none(), [&](Job& job) { return cosine_projections(data, cosines, horizon, job); }));
}

py::list rotated_superiority(const Array& projections, Index replications, std::uint64_t seed,
                             double hopeless, const std::vector<bool>& studentize, double tie,
                             Index threads) {
  const Table z = to_table(projections);
  return to_tuples(run_job(threads, py::none(), [&](Job& job) {
    return superiority_by_rotation(z, replications, seed, hopeless, studentize, tie, job);
  }));
}

py::tuple rotated_elimination(const Array& projections, const Array& means, Index replications,
                              std::uint64_t seed, bool range, double tie, Index threads) {
  const Table z = to_table(projections);
  ConfidenceSet set = run_job(threads, py::none(), [&](Job& job) {
    const Table errors = rotated_means(z, replications, seed, job);
    return confidence_set(view(means), errors, z, range, tie, job);
  });
  return py::make_tuple(to_numpy(std::move(set.order)), to_numpy(std::move(set.pvalues)));
}

}  // namespace

void bind_resampling(py::module_& module) {
  module.def("prediction_bootstrap", &bootstrap);
  module.def("optimal_block_size", [](const Array& x) { return optimal_block_size(view(x)); });
  module.def("superiority", &superiority);
  module.def("confidence_set", &eliminate);
  module.def("cosine_projections", &project);
  module.def("rotated_superiority", &rotated_superiority);
  module.def("rotated_confidence_set", &rotated_elimination);
}

}  // namespace volcast::bindings
