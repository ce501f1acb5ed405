// The kernel of FIGARCH with zero mean and normal errors, for windows that all begin where one
// series does. models/figarch.cpp gives the recursion.
//
// The fractional sum u_t(d) of the series' squares is then the same for every window, and is smooth
// in d. So it is tabulated once at Chebyshev points, and a pass only interpolates.
#include "volcast/numeric/fractional_sum.hpp"
#include "volcast/volatility/likelihood/fused/kernels.hpp"

namespace volcast {
namespace {

class FusedFigarch final : public Likelihood {
 public:
  FusedFigarch(Series series, Index truncation)
      : truncation_(truncation),
        // Enough for every weight to 1e-13: they vary with d much as lag^-d sin(pi d) does.
        points_(12 + static_cast<Index>(std::log(static_cast<double>(truncation)) * 1.2)),
        squares_(series.size() + kBlock, 0.0),
        sums_(std::ssize(squares_), points_),
        cosines_(points_, points_),
        basis_(points_),
        tails_(truncation) {
    for (Index k = 0; k < points_; ++k) {
      for (Index j = 0; j < points_; ++j)
        cosines_(k, j) = (k == 0 ? 1.0 : 2.0) / points_ * std::cos(k * angle(j));
    }
    std::ranges::transform(series, squares_.begin(), [](double x) { return x * x; });
    FractionalSum sum(truncation);
    for (Index first = 0; first < points_; first += kLanes) {
      Lanes d;
      for (Index lane = 0; lane < kLanes; ++lane)
        d[lane] = 0.5 + 0.5 * std::cos(angle(first + lane));
      sum.set_fraction(d);
      sum.fill(0, Lanes::Zero());
      for (Index t = 0; t < sums_.rows; ++t) {
        const Lanes u = sum.step<1>(0, square(t - 1), square(t - 2), square(t - 1 - truncation))[0];
        for (Index i = 0; i < std::min(kLanes, points_ - first); ++i) sums_(t, first + i) = u[i];
      }
    }
  }

  void evaluate(const Pass& pass, Deviance& deviance) override {
    const Presample presample = pass.presample();
    start(pass.params, presample);
    total_ = 0.0;
    LogSum log_variance;
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      interpolate(reader, presample);
      add_block(reader, pass);
      log_variance.add(reader, variances_);
    }
    deviance.value = total_.value + log_variance.total();
    deviance.first.assign(total_.first.begin(), total_.first.end());
    deviance.second.assign(total_.second.begin(), total_.second.end());
  }

 private:
  enum Own : std::uint8_t { kOmega, kPhi, kD, kBeta, kSize };
  using Orders = FractionalSum::Orders;
  using Jet = Taylor<kSize>;

  double angle(Index j) const { return std::numbers::pi * (j + 0.5) / points_; }
  Lanes square(Index t) const { return broadcast(t < 0 ? 0.0 : squares_[t]); }

  /// What the sum at each Chebyshev point contributes to u and its derivatives in d.
  void set_basis(const Lanes& d, const Lanes& factor) {
    const Lanes x = 2.0 * d - 1.0;
    const Lanes zero = Lanes::Zero();
    Orders now{factor, zero, zero};
    Orders next{factor * x, 2.0 * factor, zero};
    std::ranges::fill(basis_, Orders{zero, zero, zero});
    for (Index k = 0; k < points_; ++k) {
      for (Index j = 0; j < points_; ++j) {
        for (Index order = 0; order < 3; ++order) basis_[j][order] += cosines_(k, j) * now[order];
      }
      now = std::exchange(next,
                          {2.0 * x * next[0] - now[0], 2.0 * x * next[1] + 4.0 * next[0] - now[1],
                           2.0 * x * next[2] + 8.0 * next[1] - now[2]});
    }
  }

  /// The last lag's weight is (phi - beta) (sum_i beta^(M - i) delta_i - beta^M). That sum carries
  /// its derivatives by hand, as its loop is a good part of a pass.
  [[gnu::flatten, gnu::noinline]] Jet discounted_weights(const Lanes& d, const Lanes& beta) {
    const Lanes zero = Lanes::Zero();
    Orders delta{d, Lanes::Ones(), zero};
    Orders sum{-Lanes::Ones(), zero, zero};
    Orders by_beta{zero, zero, zero};  // then by d, and by beta again
    for (Index i = 1; i <= truncation_; ++i) {
      tails_[i - 1] = delta;
      by_beta = {beta * by_beta[0] + sum[0], beta * by_beta[1] + sum[1],
                 beta * by_beta[2] + 2.0 * by_beta[0]};
      for (Index order = 0; order < 3; ++order) sum[order] = beta * sum[order] + delta[order];
      const double inverse = 1.0 / static_cast<double>(i + 1);
      const Lanes ratio = (static_cast<double>(i) - d) * inverse;
      delta = {ratio * delta[0], ratio * delta[1] - inverse * delta[0],
               ratio * delta[2] - (2.0 * inverse) * delta[1]};
    }
    for (Index i = truncation_ - 2; i >= 0; --i) {
      for (Index order = 0; order < 3; ++order) tails_[i][order] += tails_[i + 1][order];
    }
    Jet jet = in_d(sum);
    jet.first[kBeta] = by_beta[0];
    jet.second[packed(kBeta, kD)] = by_beta[1];
    jet.second[packed(kBeta, kBeta)] = by_beta[2];
    return jet;
  }

  [[gnu::noinline]] static Jet in_d(const Orders& orders) {
    return Jet(orders[0], kD).composed(orders[0], orders[1], orders[2]);
  }

  [[gnu::cold]] void start(LaneParams own, const Presample& presample) {
    const Jet omega(own[kOmega], kOmega), phi(own[kPhi], kPhi), beta(own[kBeta], kBeta);
    far_ = (phi - beta) * discounted_weights(own[kD], own[kBeta]);
    const Jet weight = (1.0 - phi) * in_d(tails_[0]) + phi - beta + far_;
    h_ = (omega + Jet(presample.variance, -1) * weight) / (1.0 - beta);
    for (Index order = 0; order < 3; ++order)
      u_[kBlock][order] = presample.variance * tails_[0][order];
    inverse_square_ = presample.scale.square().inverse();
    set_basis(own[kD], inverse_square_);
  }

  /// Fills in u for the block's steps and the next, and the squares that pass the last lag.
  [[gnu::flatten, gnu::noinline]] void interpolate(const LaneReader& reader,
                                                   const Presample& presample) {
    constexpr Index kTogether = 4;
    const Index first = reader.first_step();
    const Lanes zero = Lanes::Zero();
    u_[0] = u_[kBlock];
    for (Index t = 1; t <= kBlock; t += kTogether) {
      std::array<Orders, kTogether> u;
      u.fill({zero, zero, zero});
      const double* const rows = &sums_(first + t, 0);
      for (Index j = 0; j < points_; ++j) {
        unrolled<kTogether>([&](auto i) {
          const Lanes sum = broadcast(rows[i * points_ + j]);
          unrolled<3>([&](auto order) { u[i][order] += basis_[j][order] * sum; });
        });
      }
      std::ranges::copy(u, &u_[t]);
    }
    for (Index t = 1; t <= kBlock && first + t < truncation_; ++t) {
      for (Index order = 0; order < 3; ++order)
        u_[t][order] += presample.variance * tails_[first + t][order];
    }
    for (Index t = 0; t < kBlock; ++t) {
      const Index day = first + t - truncation_;
      dropped_[t] = day < 0 ? presample.variance : square(day) * inverse_square_;
    }
    for (Index t = 0; !reader.is_whole() && t < kBlock; ++t) {  // what lies beyond may be anything
      const Lanes next = broadcast(static_cast<double>(first + t + 1));
      for (Lanes& order : u_[t + 1]) order = if_less(next, presample.end, order, zero);
      dropped_[t] = if_less(next, presample.end, dropped_[t], zero);
    }
  }

  [[gnu::flatten, gnu::noinline]] void add_block(const LaneReader& reader, const Pass& pass) {
    const Lanes omega = pass.params[kOmega], phi = pass.params[kPhi], beta = pass.params[kBeta];
    const Normal errors(pass.exact);
    Jet h = h_;
    Jet total = total_;
    for (Index t = 0; t < kBlock; ++t) {
      const Lanes z = reader.values()[t];
      const Partials d = errors.partials(z, variances_[t] = h.value, reader.weights()[t]);
      total.value += d.value;
      unrolled<kSize>([&](auto row) {
        constexpr Index kRow = row;
        total.first[kRow] += d.h * h.first[kRow];
        const Lanes pull = d.hh * h.first[kRow];
        unrolled<kRow + 1>([&](auto j) { total.second[packed(kRow, j)] += pull * h.first[j]; });
      });
      const Lanes x = z.square();
      const Orders &u = u_[t], &next = u_[t + 1];
      const auto advance = [&](Lanes& state, const Lanes& input, const Lanes& far) {
        state = beta * state + (input + far * dropped_[t]);
      };
      const auto bend = [&](Index at, const Lanes& input) {
        total.second[at] += (pass.exact * d.h) * h.second[at];
        advance(h.second[at], input, far_.second[at]);
      };
      bend(packed(kD, kPhi), -u[1]);
      bend(packed(kD, kD), next[2] - phi * u[2]);
      unrolled<kSize>(
          [&](auto j) { bend(packed(kBeta, j), j == kBeta ? 2.0 * h.first[j] : h.first[j]); });
      h.first[kOmega] = beta * h.first[kOmega] + 1.0;
      advance(h.first[kPhi], x - u[0], far_.first[kPhi]);
      advance(h.first[kD], next[1] - phi * u[1], far_.first[kD]);
      advance(h.first[kBeta], h.value - x, far_.first[kBeta]);
      advance(h.value, (omega + next[0]) + (phi * (x - u[0]) - beta * x), far_.value);
    }
    h_ = h;
    total_ = total;
  }

  Jet h_, far_, total_;
  Lanes inverse_square_;
  Block variances_, dropped_;
  std::array<Orders, kBlock + 1> u_;
  Index truncation_, points_;
  std::vector<double> squares_;
  Table sums_, cosines_;
  std::vector<Orders> basis_;
  std::vector<Orders> tails_;  // at t, the sum of the weights that still reach before the series
};

}  // namespace

std::unique_ptr<Likelihood> fused_figarch(Series series, Index truncation) {
  return std::make_unique<FusedFigarch>(series, truncation);
}

}  // namespace volcast
