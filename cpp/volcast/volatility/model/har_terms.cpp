#include "volcast/volatility/model/har_terms.hpp"

#include <cmath>

namespace volcast {

Point size_statistics(Series values, bool squared, Series quarticities) {
  Lanes lowest = broadcast(kInfinity);
  Lanes highest = Lanes::Zero();
  const auto size = [&](const Lanes& value) {
    const Lanes own = squared ? value.square() : value;
    lowest = lowest.min(own);
    highest = highest.max(own);
    return own;
  };
  const auto mean_of = [&](Series series, auto term) {
    const auto wide = [&](Index t) { return term(load(&series[t])); };
    const auto single = [&](Index t) { return term(broadcast(series[t]))[0]; };
    return sum_of_terms(std::ssize(series), wide, single) / static_cast<double>(values.size());
  };
  const double mean = mean_of(values, size);
  const double root = mean_of(quarticities, [](const Lanes& value) { return value.sqrt(); });
  // The least squared return is next to nothing, which no forecast should be.
  return {std::max(lowest.minCoeff(), 0.01 * mean), highest.maxCoeff(), mean, root};
}

}  // namespace volcast
