#include "volcast/volatility/process/process.hpp"

namespace volcast {

std::vector<Lanes> Presample::earlier_returns(const Specification& specification) const {
  const Point& given = specification.initial_returns;
  std::vector<Lanes> returns(specification.ar);
  for (Index i = 0; i < specification.ar; ++i)
    returns[i] = (given.empty() ? earlier_return : broadcast(given.rbegin()[i])) / scale;
  return returns;
}

[[gnu::noinline]] void Presample::read_regressors(const Regressors& regressors, Lanes when,
                                                  Index steps, Lanes* x) const {
  const Index rows = regressors.size();
  for (Index row = 0; row < rows; ++row) {
    for (Index lane = 0; lane < kLanes; ++lane) {
      const auto first = static_cast<Index>(when[lane]);
      const auto known = static_cast<Index>(std::clamp<double>(end[lane] - when[lane], 0.0, steps));
      const double gain = gains.empty() ? 1.0 : gains[row][lane];
      const Series days = regressors.window(row, first, known);
      for (Index t = 0; t < std::ssize(days); ++t) x[t * rows + row][lane] = days[t] * gain;
      for (Index t = std::ssize(days); t < steps; ++t)
        x[t * rows + row][lane] = t < known ? regressors.at(row, first + t) * gain : 0.0;
    }
  }
}

}  // namespace volcast
