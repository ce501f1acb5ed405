// What this copy of the library was built for, and what the processor can run.
#pragma once

#include <string>
#include <vector>

#include "volcast/numeric/types.hpp"

namespace volcast {

struct BuildInfo {
  Index lanes;
  std::string eigen;
  std::string compiler;
};

BuildInfo build_info();

/// Narrowest first. Only the baseline build may be asked before the answer is known.
std::vector<std::string> supported_instruction_sets();

}  // namespace volcast
