// The distribution of e_t at parameters in the caller's units: draws, density and expectations.
#pragma once

#include "volcast/numeric/draws.hpp"
#include "volcast/volatility/density.hpp"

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
  /// E f(e) = sum weight f(point)
  struct Node {
    Lanes weight;
    double point;
  };

  /// The shapes are the last of `params`.
  void start(const Specification& specification, Variables params);

  /// -2 log f(e) - log(2 pi)
  Lanes deviance(const Lanes& e);

  /// The same, but for a term that does not depend on e.
  Lanes kernel(const Lanes& e) {
    if (distribution_ == Distribution::normal) return e.square();
    if (distribution_ != Distribution::t) return deviance(e);
    return (nu_ + 1.0) * logarithm(1.0 + e.square() / (nu_ - 2.0));
  }

  /// E[e^2; e < 0], which is one half unless the law is skewed.
  const Lanes& fall_share();

  void draw(const Draws& draws, Shocks& shocks);

  /// A rule for functions that are smooth on each side of zero.
  const std::vector<Node>& quadrature();

 private:
  void skew_shocks(const Draws& draws, Shocks& shocks);
  void reshape_normal_shocks(Shocks& shocks);

  Lanes nu_ = Lanes::Zero();
  Lanes skew_ = Lanes::Zero();
  std::optional<Lanes> fall_share_;
  std::optional<Density> density_;
  std::optional<SkewedT> skewed_;
  std::vector<Node> nodes_;
  std::vector<Lanes> quantile_series_;
  Distribution distribution_ = Distribution::normal;
};

/// ErrorLaw::fall_share at one vector of parameters.
double fall_share(const Specification& specification, Series params);

/// Draws `steps` <= kBlock shocks from a pool with replacement, from the start of a block.
/// Lane i is replicate `stream.replicate + i`.
void resample_shocks(bool with_uniforms, Series pool, const Stream& stream, Index first_step,
                     Index steps, Shocks& shocks);

}  // namespace volcast
