// The composite likelihood of Pakel, Shephard, Sheppard and Engle (2021), a pair in each lane.
#include "volcast/correlation/likelihood.hpp"
#include "volcast/numeric/lane_reader.hpp"
#include "volcast/numeric/long_run.hpp"

namespace volcast {
namespace {

/// One entry q = mean + a U of the recursion; dq / db = a V.
struct PairEntry {
  Lanes mean;
  Lanes u = Lanes::Zero();
  Lanes v = Lanes::Zero();

  void advance(const Lanes& x, const Lanes& y, double b) {
    v = u + b * v;
    u = (x * y - mean) + b * u;
  }
};

struct PairRecursion {
  PairEntry xx, yy, xy;

  void advance(const Lanes& x, const Lanes& y, double b) {
    xx.advance(x, x, b);
    yy.advance(y, y, b);
    xy.advance(x, y, b);
  }
};

/// Sums over days. Derivatives in b lack their factor a.
struct PairSums {
  Lanes deviance = Lanes::Zero();
  std::array<Lanes, 3> information{Lanes::Zero(), Lanes::Zero(), Lanes::Zero()};
};

class CompositeLikelihood final : public CorrelationLikelihood {
 public:
  explicit CompositeLikelihood(const CorrelationSample& sample)
      : pairs_(sample.pairs),
        count_(std::ssize(pairs_) / 2),
        series_(sample.residuals.columns, sample.residuals.rows),
        means_(count_, 3) {
    for (Index i = 0; i < series_.rows; ++i) {
      for (Index t = 0; t < series_.columns; ++t) series_(i, t) = sample.residuals(t, i);
    }
    const auto mean = [&](Index i, Index j) {
      return dot(series_.row(i), series_.row(j)) / static_cast<double>(series_.columns);
    };
    std::vector<double> squares(series_.rows);
    for (Index i = 0; i < series_.rows; ++i) squares[i] = mean(i, i);
    for (Index p = 0; p < count_; ++p) {
      means_(p, 0) = squares[pairs_[2 * p]];
      means_(p, 1) = squares[pairs_[2 * p + 1]];
      means_(p, 2) = mean(pairs_[2 * p], pairs_[2 * p + 1]);
    }
  }

  double evaluate(Series dynamics, Table* scores, Job& job) override {
    constexpr Index kPairsPerTask = 512;
    const Index days = series_.columns;
    const double a = dynamics[0];
    std::vector<Part> parts(ceil_div(count_, kPairsPerTask));
    job.run(std::ssize(parts), [&](Index task) {
      Part& part = parts[task];
      std::vector<Lanes> slopes(2 * days, Lanes::Zero());
      const Index last = std::min(count_, (task + 1) * kPairsPerTask);
      for (Index first = task * kPairsPerTask; first < last; first += kLanes) {
        const PairSums sums = run_pairs(first, a, dynamics[1], slopes.data());
        for (Index lane = 0; lane < std::min(kLanes, last - first); ++lane) {
          part.loglik -= 0.5 * sums.deviance[lane];
          for (Index i = 0; i < 3; ++i) part.information[i] += sums.information[i][lane];
        }
      }
      for (const Lanes& slope : slopes) part.scores.push_back(slope.sum());
    });
    const std::array factors{1.0, a, a * a};
    double loglik = 0.0;
    information_.assign(3, 0.0);
    if (scores != nullptr) *scores = Table(days, 2, 0.0);
    for (const Part& part : parts) {
      loglik += part.loglik;
      for (Index i = 0; i < 3; ++i) information_[i] += factors[i] * part.information[i];
      for (Index i = 0; scores != nullptr && i < 2 * days; ++i)
        scores->values[i] += factors[i % 2] * part.scores[i];
    }
    return loglik;
  }

  /// The pairs are dependent, so the outer product of their summed scores is far too large.
  Point information() const override { return information_; }

 private:
  struct Part {
    double loglik = 0.0;
    std::array<double, 3> information{};
    std::vector<double> scores;
  };

  [[gnu::flatten, gnu::noinline]] PairSums run_pairs(Index first, double a, double b,
                                                     Lanes* slopes) const {
    std::array<LaneSource, kLanes> lefts, rights;
    PairRecursion q;
    Lanes used;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index p = std::min(first + lane, count_ - 1);
      used[lane] = first + lane < count_ ? 1.0 : 0.0;
      lefts[lane].values = series_.row(pairs_[2 * p]);
      rights[lane].values = series_.row(pairs_[2 * p + 1]);
      q.xx.mean[lane] = means_(p, 0);
      q.yy.mean[lane] = means_(p, 1);
      q.xy.mean[lane] = means_(p, 2);
    }
    PairSums sums;
    LogSum log_determinant;
    Block scales, correlations, determinants, inverses;
    for (LaneReader left(lefts), right(rights); left.next() && right.next();) {
      const Index steps = std::min(kBlock, series_.columns - left.first_step());
      // The root and the division are slow, so they run ahead in a loop of their own.
      PairRecursion ahead = q;
      for (Index t = 0; t < steps; ++t) {
        const Lanes product = (q.xx.mean + a * ahead.xx.u) * (q.yy.mean + a * ahead.yy.u);
        const Lanes cross = q.xy.mean + a * ahead.xy.u;
        scales[t] = product.rsqrt();
        correlations[t] = cross * scales[t];
        determinants[t] = 1.0 - correlations[t].square();
        inverses[t] = product / (product - cross.square());
        ahead.advance(left.values()[t], right.values()[t], b);
      }
      for (Index t = 0; t < steps; ++t, slopes += 2) {
        const Lanes x = left.values()[t], y = right.values()[t];
        const Lanes rho = correlations[t], inverse = inverses[t];
        const Lanes squares = x.square() + y.square();
        const Lanes form = (squares - 2.0 * rho * (x * y)) * inverse;
        sums.deviance += form - squares;

        // d rho = scale (d q_xy - rho scale (q_yy d q_xx + q_xx d q_yy) / 2)
        const Lanes qx = q.xx.mean + a * q.xx.u, qy = q.yy.mean + a * q.yy.u;
        const Lanes own = 0.5 * rho * scales[t];
        const Lanes by_a = q.xy.u - own * (qy * q.xx.u + qx * q.yy.u);
        const Lanes by_b = q.xy.v - own * (qy * q.xx.v + qx * q.yy.v);
        const Lanes factor = used * inverse * scales[t];
        const Lanes slope = factor * (rho + x * y - rho * form);
        slopes[0] += slope * by_a;
        slopes[1] += slope * by_b;
        // The information in rho is (1 + rho^2) / (1 - rho^2)^2.
        const Lanes weight = (1.0 + rho.square()) * factor.square();
        sums.information[0] += (weight * by_a) * by_a;
        sums.information[1] += (weight * by_a) * by_b;
        sums.information[2] += (weight * by_b) * by_b;
        q.advance(x, y, b);
      }
      log_determinant.add(left, determinants);
    }
    return {sums.deviance + log_determinant.total(), sums.information};
  }

  std::span<const Index> pairs_;
  Index count_;
  Table series_, means_;
  Point information_;
};

}  // namespace

std::unique_ptr<CorrelationLikelihood> composite_likelihood(const CorrelationSample& sample) {
  return std::make_unique<CompositeLikelihood>(sample);
}

}  // namespace volcast
