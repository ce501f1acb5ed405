#include "volcast/volatility/distributions/error_law.hpp"

namespace volcast {

double fall_share(const Specification& specification, Series params) {
  if (specification.distribution != Distribution::skewed_t) return 0.5;
  return SkewedT::fall_share(params[params.size() - 2], params.back());
}

[[gnu::noinline]] const Lanes& ErrorLaw::fall_share() {
  if (fall_share_) return *fall_share_;
  Lanes share = broadcast(0.5);
  for (Index lane = 0; distribution_ == Distribution::skewed_t && lane < kLanes; ++lane) {
    share[lane] = SkewedT::fall_share(nu_[lane], skew_[lane]);
  }
  return fall_share_.emplace(share);
}

void ErrorLaw::start(const Specification& specification, std::span<const Lanes> params) {
  distribution_ = specification.distribution;
  const std::span<const Lanes> shapes = params.last(specification.shape_size());
  const Lanes nu = shapes.empty() ? broadcast(0.0) : shapes[0];
  const Lanes skew = shapes.size() < 2 ? broadcast(0.0) : shapes[1];
  if ((nu - nu_).abs().sum() + (skew - skew_).abs().sum() == 0.0) return;
  nu_ = nu;
  skew_ = skew;
  fall_share_.reset();
  density_.reset();
  nodes_.clear();
}

[[gnu::noinline]] const Density& ErrorLaw::make_density() {
  const std::array internal{nu_.inverse(), skew_};
  const Index count = Specification{.distribution = distribution_}.shape_size();
  return density_.emplace(distribution_, std::span(internal).first(count), Lanes::Ones());
}

[[gnu::noinline]] Lanes ErrorLaw::deviance(const Lanes& e) {
  return density().partials(e, Lanes::Ones(), Lanes::Ones()).value;
}

void ErrorLaw::draw(const Draws& draws, Shocks& shocks) {
  shocks.count = draws.count;
  std::copy_n(draws.uniform.begin(), draws.count, shocks.uniform.begin());
  density().draw(draws, shocks.innovation);
}

/// The trapezoid rule in u, where |e| = exp(sinh u). It reaches from 1e-12 to 1e39.
[[gnu::noinline]] const std::vector<ErrorLaw::Node>& ErrorLaw::quadrature() {
  if (!nodes_.empty()) return nodes_;
  const bool heavy = distribution_ == Distribution::t || distribution_ == Distribution::skewed_t;
  Lanes total = Lanes::Zero();
  for (int step = -40; step <= (heavy ? 52 : 20); ++step) {
    const double size = std::exp(std::sinh(0.1 * step));
    for (const double point : {-size, size}) {
      const Lanes density = exponential(-0.5 * deviance(broadcast(point)));
      nodes_.push_back({density * (size * std::cosh(0.1 * step)), point});
      total += nodes_.back().weight;
    }
  }
  for (Node& node : nodes_) node.weight /= total;
  return nodes_;
}

void resample_shocks(bool with_uniforms, Series pool, const Stream& stream, Index first_step,
                     Index steps, Shocks& shocks) {
  shocks.count = steps;
  const Index per_step = with_uniforms ? 2 : 1;
  const Index needed =
      with_uniforms ? 2 * kBlock : ceil_div(steps, kWordsPerCounter) * kWordsPerCounter;
  std::array<std::uint32_t, 2 * kBlock> words{};
  for (Index lane = 0; lane < kLanes; ++lane) {
    random_words(stream.for_replicate(stream.replicate + lane),
                 first_step * per_step / kWordsPerCounter, std::span(words).first(needed));
    for (Index t = 0; t < steps; ++t) {
      shocks.innovation[t][lane] = pool[to_index(words[t], std::ssize(pool))];
    }
    for (Index t = 0; with_uniforms && t < steps; ++t) {
      shocks.uniform[t][lane] = to_uniform(words[kBlock + t]);
    }
  }
}

}  // namespace volcast
