#include "volcast/volatility/error_law.hpp"

#include <numbers>
#include <unsupported/Eigen/SpecialFunctions>

namespace volcast {
namespace {

constexpr Index kQuantileTerms = 32;
constexpr double kLargestNormalRoot = 2.95;  // a draw is below sqrt(-2 log 2^-53) = 8.6 = 2.93^2

/// The GED's quantile at the probability that a normal has at n > 0. (|e| / c)^nu / 2 is a gamma.
double ged_quantile(double nu, double n) {
  using Eigen::numext::lgamma;
  const double tails = std::erfc(n / std::numbers::sqrt2);
  const double unit = std::exp(0.5 * (lgamma(1.0 / nu) - lgamma(3.0 / nu)));
  double low = 0.0;
  double high = 32.0;
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = 0.5 * (low + high);
    (Eigen::numext::igammac(1.0 / nu, std::pow(middle / unit, nu)) > tails ? low : high) = middle;
  }
  return low;
}

/// The Chebyshev series of ged_quantile(n) / n in sqrt(n), in which it is smooth at zero too.
std::vector<Lanes> ged_quantile_series(const Lanes& nu) {
  std::vector<Lanes> series(kQuantileTerms, Lanes::Zero());
  for (Index node = 0; node < kQuantileTerms; ++node) {
    const double angle = std::numbers::pi * (node + 0.5) / kQuantileTerms;
    const double n = std::pow(0.5 * kLargestNormalRoot * (1.0 + std::cos(angle)), 2);
    Lanes ratio;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const bool repeated = lane > 0 && nu[lane] == nu[lane - 1];
      ratio[lane] = repeated ? ratio[lane - 1] : ged_quantile(nu[lane], n) / n;
    }
    for (Index k = 0; k < kQuantileTerms; ++k) {
      series[k] += ratio * ((k == 0 ? 1.0 : 2.0) * std::cos(k * angle) / kQuantileTerms);
    }
  }
  return series;
}

/// From the partial moments of a unit t up to x, on the side where the tail is heavy.
double skewed_fall_share(double nu, double skew) {
  using Eigen::numext::betainc, Eigen::numext::lgamma;
  const double excess = nu - 2.0;
  const double peak =
      std::exp(lgamma(0.5 * (nu + 1.0)) - lgamma(0.5 * nu)) / std::sqrt(std::numbers::pi * excess);
  const double a = -4.0 * std::abs(skew) * peak * excess / (nu - 1.0);
  const double stretch = 1.0 + std::abs(skew);
  const double x = a / stretch;
  const double closeness = excess / (excess + x * x);
  const double mass = 0.5 * betainc(0.5 * nu, 0.5, closeness);
  const double first = -peak * excess / (nu - 1.0) * std::pow(closeness, 0.5 * (nu - 1.0));
  const double second = mass + x * first * (nu - 1.0) / excess;
  const double heavy = std::pow(stretch, 3) * (second - 2.0 * x * first + x * x * mass) /
                       (1.0 + 3.0 * skew * skew - a * a);
  return skew < 0.0 ? heavy : 1.0 - heavy;
}

}  // namespace

double fall_share(const Specification& specification, Series params) {
  if (specification.distribution != Distribution::skewed_t) return 0.5;
  return skewed_fall_share(params[params.size() - 2], params.back());
}

[[gnu::noinline]] const Lanes& ErrorLaw::fall_share() {
  if (fall_share_) return *fall_share_;
  Lanes share = broadcast(0.5);
  for (Index lane = 0; distribution_ == Distribution::skewed_t && lane < kLanes; ++lane) {
    share[lane] = skewed_fall_share(nu_[lane], skew_[lane]);
  }
  return fall_share_.emplace(share);
}

void ErrorLaw::start(const Specification& specification, Variables params) {
  distribution_ = specification.distribution;
  const Variables shapes = params.last(specification.shape_size());
  const Lanes nu = shapes.empty() ? broadcast(0.0) : shapes[0].value;
  const Lanes skew = shapes.size() < 2 ? broadcast(0.0) : shapes[1].value;
  if ((nu - nu_).abs().sum() + (skew - skew_).abs().sum() == 0.0) return;
  nu_ = nu;
  skew_ = skew;
  fall_share_.reset();
  density_.reset();
  skewed_.reset();
  nodes_.clear();
  quantile_series_.clear();
}

[[gnu::noinline]] Lanes ErrorLaw::deviance(const Lanes& e) {
  if (!density_) {
    const Specification specification{.distribution = distribution_};
    const std::array<Variable, kMostShapes> internal{{{nu_.inverse(), 0}, {skew_, 1}}};
    density_.emplace(specification, Variables(internal).first(specification.shape_size()),
                     Lanes::Ones());
  }
  return density_->partials(e, Lanes::Ones(), Lanes::Ones()).value;
}

[[gnu::flatten]] void ErrorLaw::draw(const Draws& draws, Shocks& shocks) {
  const bool student = distribution_ == Distribution::t || distribution_ == Distribution::skewed_t;
  shocks.count = draws.count;
  for (Index t = 0; t < draws.count; ++t) {
    // Box and Muller's radius, and for t Bailey's (1994): (nu - 2) (U^(-2 / nu) - 1).
    Lanes radius_squared = draws.radius_squared[t];
    if (student) radius_squared = (nu_ - 2.0) * (exponential(radius_squared / nu_) - 1.0);
    shocks.innovation[t] = radius_squared.sqrt() * draws.cosine[t];
    shocks.uniform[t] = draws.uniform[t];
  }
  if (distribution_ == Distribution::skewed_t) skew_shocks(draws, shocks);
  if (distribution_ == Distribution::ged) reshape_normal_shocks(shocks);
}

/// A t draw on the light side crosses to the heavy side with probability |skew|, by the low digits
/// of the uniform. Each side is then stretched.
[[gnu::noinline]] void ErrorLaw::skew_shocks(const Draws& draws, Shocks& shocks) {
  if (!skewed_) skewed_.emplace(nu_.inverse(), skew_, Lanes::Ones());
  const Lanes zero = Lanes::Zero();
  for (Index t = 0; t < draws.count; ++t) {
    const Lanes digits = 1024.0 * draws.uniform[t];
    const Lanes chance = digits - digits.floor();
    const Lanes own = shocks.innovation[t];
    const Lanes x = if_less(own * skew_, zero, if_less(chance, skew_.abs(), -own, own), own);
    shocks.innovation[t] = (x + skew_ * x.abs() - skewed_->shift()) / skewed_->stretch();
  }
}

[[gnu::noinline]] void ErrorLaw::reshape_normal_shocks(Shocks& shocks) {
  if (quantile_series_.empty()) quantile_series_ = ged_quantile_series(nu_);
  for (Index t = 0; t < shocks.count; ++t) {
    const Lanes x = shocks.innovation[t].abs().sqrt() * (2.0 / kLargestNormalRoot) - 1.0;
    Lanes sum = Lanes::Zero();  // Clenshaw's recurrence
    Lanes previous = Lanes::Zero();
    for (Index k = kQuantileTerms - 1; k > 0; --k) {
      const Lanes next = 2.0 * x * sum + (quantile_series_[k] - previous);
      previous = sum;
      sum = next;
    }
    shocks.innovation[t] *= x * sum + quantile_series_[0] - previous;
  }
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
