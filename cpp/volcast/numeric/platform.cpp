#include "volcast/numeric/platform.hpp"

#include "volcast/numeric/lanes.hpp"

namespace volcast {

BuildInfo build_info() {
  using std::to_string;
  return {.lanes = kLanes,
          .eigen = to_string(EIGEN_WORLD_VERSION) + "." + to_string(EIGEN_MAJOR_VERSION) + "." +
                   to_string(EIGEN_MINOR_VERSION),
          .compiler = VOLCAST_COMPILER};
}

std::vector<std::string> supported_instruction_sets() {
  std::vector<std::string> sets{"baseline"};
#if defined(__x86_64__) && defined(__GNUC__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return sets;
  sets.emplace_back("avx2");
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
    sets.emplace_back("avx512");
  }
#endif
  return sets;
}

}  // namespace volcast
