// The one binding file that is compiled for each instruction set, because it names the module.
#include "bindings/areas.hpp"

PYBIND11_MODULE(VOLCAST_MODULE, module) {
  using namespace volcast::bindings;
  bind_platform(module);
  bind_models(module);
  bind_volatility(module);
}
