#include "volcast/volatility/process/process.hpp"

namespace volcast {

std::vector<Lanes> Presample::earlier_returns(const Specification& specification) const {
  const Point& given = specification.initial_returns;
  std::vector<Lanes> returns(specification.ar);
  for (Index i = 0; i < specification.ar; ++i)
    returns[i] = (given.empty() ? earlier_return : broadcast(given.rbegin()[i])) / scale;
  return returns;
}

[[gnu::noinline]] void Presample::read_regressors(const Regressors& regressors, const Lanes& when,
                                                  std::span<Lanes> x) const {
  for (Index row = 0; row < std::ssize(x); ++row) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      const auto day = static_cast<Index>(when[lane]);
      x[row][lane] = when[lane] < end[lane] ? regressors.at(row, day) : 0.0;
    }
    if (!gains.empty()) x[row] *= gains[row];
  }
}

}  // namespace volcast
