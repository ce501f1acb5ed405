#pragma once

#include <pybind11/pybind11.h>

namespace volcast::bindings {

void bind_platform(pybind11::module_& module);
void bind_models(pybind11::module_& module);
void bind_volatility(pybind11::module_& module);
void bind_arima(pybind11::module_& module);
void bind_risk(pybind11::module_& module);
void bind_breaks(pybind11::module_& module);
void bind_correlation(pybind11::module_& module);
void bind_resampling(pybind11::module_& module);

}  // namespace volcast::bindings
