// A model's parameters and the constraints on them, in the order mean, variance, distribution.
#pragma once

#include "volcast/numeric/constraints.hpp"
#include "volcast/volatility/model/specification.hpp"

namespace volcast {

inline constexpr double kSmallestIntercept = 1e-10;  // as a share of the sample variance
inline constexpr double kRootMargin = 1e-4;

// Bounds that only a search keeps; see SearchSpace.
inline constexpr const char* kStationaryMean = "ar is stationary";
inline constexpr const char* kInvertibleMean = "ma is invertible";

struct Parameter {
  /// How it changes when the series is multiplied by s.
  enum class Unit : std::uint8_t {
    none,
    location,       ///< times s, after the centre is taken off
    deviation,      ///< times s
    per_deviation,  ///< divided by s
    variance,       ///< times s^2
    power,          ///< times s^delta
    log_variance,   ///< plus (1 - persistence) log s^2
    log_deviation,  ///< plus log s
    own_offset,     ///< plus Model::own_offset
    reciprocal,     ///< unchanged, and estimated as its reciprocal
  };

  std::string name;
  Unit unit = Unit::none;
  double persistence_weight = 0.0;
  Index regressor = -1;  ///< the row of the regressor that it multiplies
};

/// The variance equation's part is indexed from its own first parameter.
struct ParameterSpace {
  std::vector<Parameter> parameters;
  Constraints constraints;
  std::vector<std::string> further_bounds;  ///< a status numbers them on from the constraints
  Index intercept = 0;                      ///< the parameter that the variance's regressors add to
  Point shape_start;                        ///< where a search begins in the error law's parameters
  Index power = -1;                         ///< delta, if some parameter has Unit::power
  Index implied = -1;                       ///< a parameter that makes the persistence one

  Index size() const { return std::ssize(parameters); }

  /// The label of the bound that the variance's regressors bring.
  std::string positive_intercept() const;

  Index add(Parameter parameter);
  Index add_intercept(const std::string& name, Parameter::Unit unit = Parameter::Unit::variance);
  Index add_non_negative(const std::string& name, double persistence_weight);

  /// A term for falls only, which may be negative down to minus the parameter `alpha`.
  void add_leverage(const std::string& name, Index alpha);

  /// nu lies above `floor`. A search keeps it from `lowest` to `highest`.
  void add_tail_shape(int floor, double lowest, double highest);

  /// Keeps a parameter strictly between -1 and 1.
  void require_inside_unit_interval(Index index, double margin);

  /// Keeps the weighted sum of the parameters from `first` on below one, or up to a cap.
  void require_stationarity(double cap, const std::string& what = "persistence", Index first = 0);
};

/// The whole model's space, from its variance equation's.
ParameterSpace complete_space(const Specification& specification, const ParameterSpace& variance);

/// "alpha", 2 -> "alpha[2]"
std::string subscripted(const std::string& name, Index subscript);

}  // namespace volcast
