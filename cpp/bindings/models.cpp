#include "volcast/volatility/models.hpp"

#include <map>
#include <string>

#include "bindings/areas.hpp"
#include "bindings/convert.hpp"

namespace volcast::bindings {
namespace {

Specification make_specification(const std::string& mean, const std::string& distribution,
                                 const std::string& startup, double initial_variance,
                                 bool variance_targeting) {
  const std::map<std::string, Mean> means{{"zero", Mean::zero}, {"constant", Mean::constant}};
  const std::map<std::string, Distribution> distributions{{"normal", Distribution::normal},
                                                          {"t", Distribution::t}};
  const std::map<std::string, Startup> startups{
      {"sample", Startup::sample}, {"backcast", Startup::backcast}, {"given", Startup::given}};
  return {means.at(mean), distributions.at(distribution), startups.at(startup), initial_variance,
          variance_targeting};
}

template <class Item, class Field>
std::vector<Field> each(const std::vector<Item>& items, Field Item::* field) {
  std::vector<Field> fields;
  fields.reserve(items.size());
  for (const Item& item : items) fields.push_back(item.*field);
  return fields;
}

Table constraint_normals(const Model& model) {
  Table normals(std::ssize(model.constraints()), model.size(), 0.0);
  for (Index row = 0; row < normals.rows; ++row) {
    for (const auto [i, weight] : model.constraints()[row].terms) normals(row, i) = weight;
  }
  return normals;
}

}  // namespace

void bind_models(py::module_& module) {
  // Local classes, because the baseline module is loaded beside the chosen one.
  py::class_<Specification>(module, "Specification", py::module_local())
      .def(py::init(&make_specification));

  py::class_<Model>(module, "Model", py::module_local())
      .def("names", [](const Model& m) { return each(m.parameters(), &Parameter::name); })
      .def("persistence_weights",
           [](const Model& m) { return each(m.parameters(), &Parameter::persistence_weight); })
      .def("constraints", [](const Model& m) { return each(m.constraints(), &Constraint::label); })
      .def("constraint_normals", [](const Model& m) { return to_numpy(constraint_normals(m)); })
      .def("fewest_observations", &Model::fewest_observations)
      .def("violated", [](const Model& m, const Array& x) { return m.violated(view(x)); })
      .def("persistence", [](const Model& m, const Array& x) { return m.persistence(view(x)); })
      .def("long_run_variance",
           [](const Model& m, const Array& x) { return m.long_run_variance(view(x)); });

  module.def("garch", [](const Specification& specification, Index p, Index q, bool asymmetric) {
    return garch(specification, {p, q, asymmetric});
  });
  module.def("linear_arch", &linear_arch);
  module.def("figarch", &figarch);
  module.def("ms_garch", &ms_garch);
  module.def("riskmetrics", &riskmetrics);
  module.def("moving_average", &moving_average);
}

}  // namespace volcast::bindings
