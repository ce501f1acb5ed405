#include "bindings/areas.hpp"

namespace volcast::bindings {

void bind_areas(pybind11::module_& module) {
  bind_platform(module);
  bind_models(module);
  bind_volatility(module);
  bind_arima(module);
  bind_risk(module);
  bind_breaks(module);
  bind_correlation(module);
  bind_resampling(module);
}

}  // namespace volcast::bindings
