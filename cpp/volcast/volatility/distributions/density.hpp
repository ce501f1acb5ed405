// A model's error law at its internal shapes, chosen at run time.
#pragma once

#include <optional>

#include "volcast/volatility/distributions/ged.hpp"
#include "volcast/volatility/distributions/skewed_t.hpp"

namespace volcast {

/// Where a block of steps is.
struct BlockInputs {
  const Lanes* residual;
  const Lanes* variance;
  const Lanes* weight;
};

class Density {
 public:
  /// The shapes are the last of `params`.
  Density(Distribution distribution, std::span<const Lanes> params, const Lanes& exact);

  Partials partials(const Lanes& z, const Lanes& h, const Lanes& weight) const {
    if (distribution_ == Distribution::normal) return normal_.partials(z, h, weight);
    return student_ ? student_->partials(z, h, weight) : shaped_partials(z, h, weight);
  }

  /// The same over a block. `in_full` false gives the slopes in z and h alone.
  void differentiate(const BlockInputs& steps, bool in_full, PartialsOf<Block>& out) const;

  /// D at unit variance, but for a term that does not depend on e.
  Lanes kernel(const Lanes& e) const {
    if (distribution_ == Distribution::normal) return e.square();
    return student_ ? student_->kernel(e) : shaped_partials(e, Lanes::Ones(), Lanes::Ones()).value;
  }

  void draw(const Draws& draws, Block& out) const;

 private:
  template <class Visitor>
  void visit(Visitor visitor) const;
  Partials shaped_partials(const Lanes& z, const Lanes& h, const Lanes& weight) const;

  Normal normal_;
  std::optional<StudentT> student_;
  std::optional<SkewedT> skewed_;
  std::optional<Ged> ged_;
  Distribution distribution_;
};

Lanes normal_quantile(const Lanes& probability);

/// Adds the law's parameters, and returns where a search begins in them.
Point add_shapes(ParameterSpace& space, Distribution distribution);

}  // namespace volcast
