// A LagModel's two equations, for the residual and for the level, as one list of terms. Its pieces
// hold their values and partial derivatives over one strip at a time.
#pragma once

#include "volcast/volatility/lag_model.hpp"

namespace volcast {

/// What the process gave for a strip. Steps beyond a lane's series hold harmless values.
struct FilteredStrip {
  Steps steps;
  Strip returns;
};

class LagEquations {
 public:
  /// node_{t + lag} += sign * parameter * feature_t, where the node is kResidual or kLevel.
  struct Term {
    Index node;
    Index parameter;
    const Piece* feature;
    Index lag;

    double sign() const { return node == kResidual ? -1.0 : 1.0; }
  };

  /// d to_{t + lag} / d from_t
  struct Link {
    Strip slope;
    Index lag, from, to;
    std::vector<const Term*> terms;
  };

  explicit LagEquations(const LagModel& model);

  void start(const Pass& pass, const Prelude& prelude);

  /// Evaluates the features and links for the strip that begins at `first_step`, and the deviance
  /// in full or only its slopes in the nodes.
  void evaluate(const FilteredStrip& strip, Index first_step, const Density& density, bool in_full);

  /// The terms' shares of the first steps that come from before the sample: for each node, a Jet
  /// for each step.
  std::array<std::vector<Jet>, 2> presample_terms(const Jet& variance) const;

  const std::vector<Term>& terms() const { return terms_; }
  const std::vector<Link>& links() const { return links_; }  ///< by rising lag
  Piece& deviance() { return pieces_[kDeviance]; }
  Index longest_lag() const { return longest_lag_; }

  /// How many of the first parameters a node depends on.
  Index extent(Index node) const { return extents_[node]; }

  /// The arguments that move with the parameters.
  Mask live_arguments() const { return extents_[kResidual] > 0 ? ~Mask{0} : ~bit(kResidual); }
  Index parameter_of(Index argument) const { return argument_parameters_[argument]; }

 private:
  enum Slot : std::uint8_t {
    kDeviance,
    kVariance,
    kOne,
    kReturn,
    kError,
    kPremium,
    kFirstRegressor
  };

  void add_mean_terms();
  void evaluate_mean_features(const FilteredStrip& strip, Index first_step);
  void find_links();
  void evaluate_links(Index first_step);

  Prelude prelude_;
  Lanes exact_;
  const LagModel* model_;
  LagStructure structure_;
  Variables params_;
  Index first_feature_;
  std::vector<Piece> pieces_;
  std::vector<Term> terms_;
  std::vector<Link> links_;
  std::array<Index, 2> extents_;
  std::array<Index, kArgumentCount> argument_parameters_{};
  Index longest_lag_ = 0;
};

}  // namespace volcast
