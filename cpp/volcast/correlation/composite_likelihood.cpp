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

  void advance(const Lanes& product, double b) {
    v = u + b * v;
    u = (product - mean) + b * u;
  }
};

class CompositeLikelihood final : public CorrelationLikelihood {
 public:
  explicit CompositeLikelihood(const CorrelationSample& sample)
      : pairs_(sample.pairs),
        count_(std::ssize(pairs_) / 2),
        series_(sample.residuals.columns, sample.residuals.rows),
        means_(count_, 3) {
    for (Index t = 0; t < series_.columns; ++t) {
      for (Index i = 0; i < series_.rows; ++i) series_(i, t) = sample.residuals(t, i);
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
    std::vector<Table> parts(ceil_div(count_, kPairsPerTask));  // days by (a, b), then the value
    job.run(std::ssize(parts), [&](Index task) {
      std::vector<Lanes> slopes(2 * ceil_div(days, kBlock) * kBlock, Lanes::Zero());
      Lanes deviance = Lanes::Zero();
      const Index last = std::min(count_, (task + 1) * kPairsPerTask);
      for (Index first = task * kPairsPerTask; first < last; first += kLanes) {
        deviance += run_pairs(first, dynamics[0], dynamics[1], slopes.data());
      }
      parts[task] = Table(days + 1, 2, -0.5 * deviance.sum());
      for (Index i = 0; i < 2 * days; ++i) parts[task].values[i] = slopes[i].sum();
    });
    double loglik = 0.0;
    if (scores != nullptr) *scores = Table(days, 2, 0.0);
    for (const Table& part : parts) {
      loglik += part(days, 0);
      for (Index i = 0; scores != nullptr && i < 2 * days; ++i) scores->values[i] += part.values[i];
    }
    return loglik;
  }

 private:
  [[gnu::flatten]] Lanes run_pairs(Index first, double a, double b, Lanes* slopes) const {
    std::array<LaneSource, kLanes> lefts, rights;
    PairEntry xx, yy, xy;
    Lanes used;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index p = std::min(first + lane, count_ - 1);
      used[lane] = first + lane < count_ ? 1.0 : 0.0;
      lefts[lane].values = series_.row(pairs_[2 * p]);
      rights[lane].values = series_.row(pairs_[2 * p + 1]);
      xx.mean[lane] = means_(p, 0);
      yy.mean[lane] = means_(p, 1);
      xy.mean[lane] = means_(p, 2);
    }
    Lanes deviance = Lanes::Zero();
    LogSum log_determinant;
    Block determinants;
    for (LaneReader left(lefts), right(rights); left.next() && right.next();) {
      const Index steps = std::min(kBlock, series_.columns - left.first_step());
      for (Index t = 0; t < steps; ++t, slopes += 2) {
        const Lanes &x = left.values()[t], &y = right.values()[t];
        const Lanes qx = xx.mean + a * xx.u;
        const Lanes qy = yy.mean + a * yy.u;
        const Lanes scale = (qx * qy).rsqrt();
        const Lanes rho = (xy.mean + a * xy.u) * scale;
        determinants[t] = 1.0 - rho.square();
        const Lanes inverse = determinants[t].inverse();
        const Lanes squares = x.square() + y.square();
        const Lanes form = (squares - 2.0 * rho * (x * y)) * inverse;
        deviance += form - squares;

        const Lanes by_cross = used * inverse * (rho + x * y - rho * form) * scale;
        const Lanes by_own = -0.5 * by_cross * rho * scale;
        slopes[0] += by_cross * xy.u + by_own * (qy * xx.u + qx * yy.u);
        slopes[1] += a * (by_cross * xy.v + by_own * (qy * xx.v + qx * yy.v));
        xx.advance(x.square(), b);
        yy.advance(y.square(), b);
        xy.advance(x * y, b);
      }
      log_determinant.add(left, determinants);
    }
    return used * (deviance + log_determinant.total());
  }

  std::span<const Index> pairs_;
  Index count_;
  Table series_, means_;
};

}  // namespace

std::unique_ptr<CorrelationLikelihood> composite_likelihood(const CorrelationSample& sample) {
  return std::make_unique<CompositeLikelihood>(sample);
}

}  // namespace volcast
