#include "volcast/volatility/models.hpp"

#include <stdexcept>

namespace volcast {

// The build defines VOLCAST_MODELS as VOLCAST_MODEL(NAME) for each models/NAME.cpp.
#define VOLCAST_MODEL(NAME) \
  std::unique_ptr<Model> make_##NAME(const Specification&, const Options&);
VOLCAST_MODELS
#undef VOLCAST_MODEL

std::unique_ptr<Model> make_model(const std::string& name, const Specification& specification,
                                  const Options& options) {
#define VOLCAST_MODEL(NAME) \
  if (name == #NAME) return make_##NAME(specification, options);
  VOLCAST_MODELS
#undef VOLCAST_MODEL
  throw std::invalid_argument("there is no model " + name);
}

double Options::number(const std::string& name) const {
  const auto found = values.find(name);
  if (found == values.end()) throw std::invalid_argument("the model needs the option " + name);
  return found->second;
}

}  // namespace volcast
