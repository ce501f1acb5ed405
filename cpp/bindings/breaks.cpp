#include "bindings/areas.hpp"
#include "bindings/convert.hpp"
#include "volcast/breaks/clustering.hpp"
#include "volcast/breaks/icss.hpp"
#include "volcast/numeric/long_run.hpp"

namespace volcast::bindings {

void bind_breaks(py::module_& module) {
  py::class_<IcssPlan>(module, "IcssPlan", py::module_local())
      .def(py::init<bool, bool, Index, std::vector<double>, std::vector<double>>());

  module.def("find_breaks", [](const Array& series, const IcssPlan& plan) {
    Breaks breaks =
        run_job(1, py::none(), [&](Job& job) { return find_breaks(view(series), plan, job); });
    return py::make_tuple(breaks.positions, breaks.whole.statistic, breaks.whole.lag,
                          breaks.settled);
  });
  module.def("last_breaks", [](const Array& series, const Contiguous<Index>& ends,
                               const IcssPlan& plan, Index threads) {
    return to_numpy(run_job(threads, py::none(), [&](Job& job) {
      return last_breaks(view(series), view(ends), plan, job);
    }));
  });
  module.def("simulate_cusum", [](Index length, Index replications, const IcssPlan& plan,
                                  std::uint64_t seed, Index threads) {
    return to_numpy(run_job(threads, py::none(), [&](Job& job) {
      return simulate_cusum(length, replications, plan, seed, job);
    }));
  });
  module.def("bootstrap_cusum", [](double omega, double alpha, double beta, const Array& shocks,
                                   const Contiguous<Index>& lengths, Index replications,
                                   bool robust, std::uint64_t seed, Index threads) {
    const Clustering process{omega, alpha, beta, view(shocks)};
    return to_numpy(run_job(threads, py::none(), [&](Job& job) {
      return bootstrap_cusum(process, view(lengths), replications, robust, seed, job);
    }));
  });
  module.def("autocovariances", [](const Array& x, Index lags) {
    return to_numpy(without_gil([&] { return autocovariances(view(x), lags); }));
  });
  module.def("newey_west", [](const Array& x) { return newey_west(view(x)).value; });
}

}  // namespace volcast::bindings
