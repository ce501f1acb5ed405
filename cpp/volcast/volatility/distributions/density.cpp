#include "volcast/volatility/distributions/density.hpp"

#include <unsupported/Eigen/SpecialFunctions>

namespace volcast {
namespace {

template <bool InFull, class Law>
[[gnu::flatten, gnu::noinline]] void fill_partials(const Law& law, const BlockInputs steps,
                                                   PartialsOf<Block>& out) {
  for (Index t = 0; t < kBlock; ++t) {
    const Partials d = law.partials(steps.residual[t], steps.variance[t], steps.weight[t]);
    out.z[t] = d.z;
    out.h[t] = d.h;
    if constexpr (InFull) {
      out.value[t] = d.value;
      out.zz[t] = d.zz;
      out.zh[t] = d.zh;
      out.hh[t] = d.hh;
      for (Index s = 0; s < Law::kShapes; ++s) {
        out.s[s][t] = d.s[s];
        out.sz[s][t] = d.sz[s];
        out.sh[s][t] = d.sh[s];
      }
      for (Index i = 0; i < packed(Law::kShapes, 0); ++i) out.ss[i][t] = d.ss[i];
    }
  }
}

template <class Law>
Point add_shapes_of(ParameterSpace& space) {
  Law::add_shapes(space);
  Point start(Law::kShapes, 0.0);
  start[0] = Law::kStart;
  return start;
}

}  // namespace

[[gnu::noinline]] ShapeFunction log_gamma(const ShapeFunction& x) {
  Lanes value, slope, curvature;
  for (Index lane = 0; lane < kLanes; ++lane) {
    value[lane] = Eigen::numext::lgamma(x.value[lane]);
    slope[lane] = Eigen::numext::digamma(x.value[lane]);
    curvature[lane] = Eigen::numext::zeta(2.0, x.value[lane]);
  }
  return x.composed(value, slope, curvature);
}

Lanes normal_quantile(const Lanes& probability) {
  return Lanes(packets::generic_ndtri<Packet, double>(probability.packet));
}

Point add_shapes(ParameterSpace& space, Distribution distribution) {
  if (distribution == Distribution::t) return add_shapes_of<StudentT>(space);
  if (distribution == Distribution::skewed_t) return add_shapes_of<SkewedT>(space);
  return distribution == Distribution::ged ? add_shapes_of<Ged>(space) : Point();
}

Density::Density(Distribution distribution, std::span<const Lanes> params, const Lanes& exact)
    : normal_(exact), distribution_(distribution) {
  if (distribution == Distribution::t) student_.emplace(params.back(), exact);
  if (distribution == Distribution::ged) ged_.emplace(params.back(), exact);
  if (distribution == Distribution::skewed_t)
    skewed_.emplace(params[params.size() - 2], params.back(), exact);
}

template <class Visitor>
void Density::visit(Visitor visitor) const {
  if (distribution_ == Distribution::normal) visitor(normal_);
  if (student_) visitor(*student_);
  if (skewed_) visitor(*skewed_);
  if (ged_) visitor(*ged_);
}

[[gnu::flatten, gnu::noinline]] Partials Density::shaped_partials(const Lanes& z, const Lanes& h,
                                                                  const Lanes& weight) const {
  if (skewed_) return skewed_->partials(z, h, weight);
  return ged_ ? ged_->partials(z, h, weight) : normal_.partials(z, h, weight);
}

void Density::differentiate(const BlockInputs& steps, bool in_full, PartialsOf<Block>& out) const {
  visit([&](const auto& law) {
    in_full ? fill_partials<true>(law, steps, out) : fill_partials<false>(law, steps, out);
  });
}

void Density::draw(const Draws& draws, Block& out) const {
  visit([&](const auto& law) { law.draw(draws, out); });
}

}  // namespace volcast
