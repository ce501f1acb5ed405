#include "volcast/volatility/models.hpp"

#include <algorithm>
#include <string>
#include <string_view>

#include "bindings/areas.hpp"
#include "bindings/convert.hpp"
#include "volcast/volatility/estimation/restrictions.hpp"

namespace volcast::bindings {
namespace {

/// The position of `word` among `words`, as an enumerator.
template <class Enum>
Enum choice(const py::handle& word, std::initializer_list<std::string_view> words) {
  const auto found = std::ranges::find(words, word.cast<std::string>());
  if (found == words.end()) throw py::value_error("unknown choice " + word.cast<std::string>());
  return static_cast<Enum>(found - words.begin());
}

std::map<std::string, double> numbers_by_name(const py::dict& given) {
  std::map<std::string, double> numbers;
  for (const auto& [name, number] : given)
    numbers[name.cast<std::string>()] = number.cast<double>();
  return numbers;
}

Specification make_specification(const py::kwargs& given) {
  Specification result;
  for (const auto& [key, value] : given) {
    const auto name = key.cast<std::string>();
    const auto read = [&value]<class T>(T& field) { field = value.cast<T>(); };
    if (name == "mean") {
      result.mean = choice<Mean>(value, {"zero", "constant"});
    } else if (name == "dist") {
      result.distribution = choice<Distribution>(value, {"normal", "t", "skewt", "ged"});
    } else if (name == "in_mean") {
      result.in_mean = choice<InMean>(value, {"none", "variance", "volatility", "log_variance"});
    } else if (name == "initial_variance" && py::isinstance<py::str>(value)) {
      result.startup = choice<Startup>(value, {"sample", "backcast"});
    } else if (name == "initial_variance") {
      result.startup = Startup::given;
      read(result.initial_variance);
    } else if (name == "variance_targeting") {
      read(result.variance_targeting);
    } else if (name == "ar" || name == "ma") {
      read(name == "ar" ? result.ar : result.ma);
    } else if (name == "initial_returns") {
      read(result.initial_returns);
    } else if (name == "mean_regressors" || name == "variance_regressors") {
      read(name == "mean_regressors" ? result.regressors.mean : result.regressors.variance);
    } else if (name == "channels") {
      read(result.regressors.channels);
    } else if (name == "x") {
      result.regressors.values = to_table(value.cast<Array>());
    } else if (name == "first") {
      read(result.regressors.first);
    } else if (name == "fixed") {
      result.fixed = numbers_by_name(value.cast<py::dict>());
    } else if (name == "max_persistence") {
      read(result.max_persistence);
    } else {
      throw py::type_error("unknown field " + name);
    }
  }
  return result;
}

template <class Item, class Field>
std::vector<Field> each(const std::vector<Item>& items, Field Item::* field) {
  std::vector<Field> fields;
  fields.reserve(items.size());
  for (const Item& item : items) fields.push_back(item.*field);
  return fields;
}

std::vector<std::string> bound_labels(const Model& model) {
  std::vector<std::string> labels = each(model.constraints(), &Constraint::label);
  for (const std::string& label : model.space().further_bounds) labels.push_back(label);
  return labels;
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
      .def("unmeetable",
           [](const Model& m) {
             Point point = m.starts({}, {}).front();
             return Restrictions(m).make_feasible(point, {}, m.constraints());
           })
      .def("constraints", &bound_labels)
      .def("constraint_normals", [](const Model& m) { return to_numpy(constraint_normals(m)); })
      .def("simulates_its_data", &Model::simulates_its_data)
      .def("fewest_observations", &Model::fewest_observations)
      .def("violated", [](const Model& m, const Array& x) { return m.violated(view(x)); })
      .def("persistence", [](const Model& m, const Array& x) { return m.persistence(view(x)); })
      .def("decay_rate", [](const Model& m, const Array& x) { return m.decay_rate(view(x)); })
      .def("long_run_variance",
           [](const Model& m, const Array& x) { return m.long_run_variance(view(x)); });

  module.def("make_model", [](const std::string& name, const Specification& specification,
                              const py::kwargs& given) {
    return make_model(name, specification, {numbers_by_name(given)});
  });
}

}  // namespace volcast::bindings
