// The distribution of e_t at parameters in the caller's units: draws, density and expectations.
#pragma once

#include "volcast/volatility/distributions/density.hpp"

namespace volcast {

/// What drives a simulation for `count` steps.
struct Shocks {
  Block innovation;  ///< mean zero, variance one
  Block uniform;     ///< for a discrete choice, such as the regime
  Index count = 0;
  bool of_mixture = false;  ///< the innovations already hold the choice of regime
};

/// Whatever is costly to set up waits until it is needed.
class ErrorLaw {
 public:
  /// Where an expectation would be infinite under a t law, a larger shock counts as this one.
  static constexpr double kLargestShock = 12.0;

  /// E f(e) = sum weight f(point)
  struct Node {
    Lanes weight;
    double point;
  };

  /// The shapes are the last of `params`.
  void start(const Specification& specification, std::span<const Lanes> params);

  const Density& density() { return density_ ? *density_ : make_density(); }

  /// -2 log f(e) - log(2 pi)
  Lanes deviance(const Lanes& e);

  /// E[e^2; e < 0], which is one half unless the law is skewed.
  const Lanes& fall_share();

  void draw(const Draws& draws, Shocks& shocks);

  /// A rule for functions that are smooth on each side of zero.
  const std::vector<Node>& quadrature();

  /// E f(e), for an f that takes a double and gives Lanes.
  template <class Function>
  Lanes expectation(Function f) {
    Lanes sum = Lanes::Zero();
    for (const auto& [weight, point] : quadrature()) sum += weight * f(point);
    return sum;
  }

 private:
  const Density& make_density();

  Lanes nu_ = Lanes::Zero();
  Lanes skew_ = Lanes::Zero();
  std::optional<Lanes> fall_share_;
  std::optional<Density> density_;
  std::vector<Node> nodes_;
  Distribution distribution_ = Distribution::normal;
};

/// ErrorLaw::fall_share at one vector of parameters.
double fall_share(const Specification& specification, Series params);

/// Draws `steps` <= kBlock shocks from a pool with replacement, from the start of a block.
/// Lane i is replicate `stream.replicate + i`.
void resample_shocks(bool with_uniforms, Series pool, const Stream& stream, Index first_step,
                     Index steps, Shocks& shocks);

}  // namespace volcast
