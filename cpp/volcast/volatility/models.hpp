// The volatility models. Each is one file in models/, and goes by that file's name.
#pragma once

#include <memory>

#include "volcast/volatility/model/model.hpp"

namespace volcast {

/// A model's own settings, such as its orders. Its file says which it takes.
struct Options {
  std::map<std::string, double> values;

  /// Throws std::invalid_argument if it is missing.
  double number(const std::string& name) const;
  Index count(const std::string& name) const { return static_cast<Index>(number(name)); }

  /// False if it is missing.
  bool flag(const std::string& name) const { return values.contains(name) && number(name) != 0.0; }
};

/// Calls the `make_NAME` that models/NAME.cpp defines. The build lists those files.
std::unique_ptr<Model> make_model(const std::string& name, const Specification& specification,
                                  const Options& options = {});

struct GarchOrder {
  Index shocks = 1;
  Index variances = 1;
  bool asymmetric = false;
  bool integrated = false;
};

std::unique_ptr<Model> garch(const Specification& specification, const GarchOrder& order);

}  // namespace volcast
