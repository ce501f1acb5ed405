// The volatility models. Each is one file in models/; MS-GARCH has its own filter and process
// beside it.
#pragma once

#include <memory>

#include "volcast/volatility/model.hpp"

namespace volcast {

struct GarchOrder {
  Index shocks = 1;
  Index variances = 1;
  bool asymmetric = false;
  bool integrated = false;
};

std::unique_ptr<Model> garch(const Specification& specification, const GarchOrder& order);
std::unique_ptr<Model> linear_arch(const Specification& specification, Index lags);
std::unique_ptr<Model> egarch(const Specification& specification, Index shocks, Index variances);

/// Without `free_power` delta is one, and no parameter.
std::unique_ptr<Model> aparch(const Specification& specification, bool free_power);
std::unique_ptr<Model> figarch(const Specification& specification, Index truncation);
std::unique_ptr<Model> ms_garch(const Specification& specification, Index regimes, bool asymmetric);
std::unique_ptr<Model> riskmetrics(const Specification& specification, double decay);
std::unique_ptr<Model> moving_average(const Specification& specification, Index window);

}  // namespace volcast
