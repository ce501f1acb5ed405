#include "volcast/numeric/platform.hpp"

#include "bindings/areas.hpp"
#include "bindings/convert.hpp"
#include "volcast/numeric/random.hpp"

namespace volcast::bindings {

void bind_platform(py::module_& module) {
  module.def("supported_instruction_sets", &supported_instruction_sets);
  module.def("compiled_with", [] {
    const BuildInfo info = build_info();
    return py::dict("lanes"_a = info.lanes, "eigen"_a = info.eigen, "compiler"_a = info.compiler);
  });
  module.def("random_words", [](std::uint64_t seed, Index replicate, Index first, Index counters) {
    std::vector<std::uint32_t> words(kWordsPerCounter * counters);
    random_words({.seed = seed, .replicate = replicate}, first, words);
    return to_numpy(std::move(words));
  });
}

}  // namespace volcast::bindings
