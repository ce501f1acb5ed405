// The one binding file that is compiled for each instruction set, because it names the module.
#include <pybind11/pybind11.h>

namespace volcast::bindings {
// NOLINTNEXTLINE(readability-redundant-declaration): the linter sees all files as one
void bind_areas(pybind11::module_& module);
}  // namespace volcast::bindings

PYBIND11_MODULE(VOLCAST_MODULE, module) { volcast::bindings::bind_areas(module); }
