// The composite likelihood of Pakel, Shephard, Sheppard and Engle (2021), a pair in each lane.
#include "volcast/correlation/joint_t.hpp"
#include "volcast/correlation/likelihood.hpp"
#include "volcast/correlation/panel.hpp"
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

constexpr Index kMostDynamics = 4;

/// Sums over days. In the plain model, derivatives in b lack their factor a.
struct PairSums {
  Lanes deviance = Lanes::Zero();
  std::array<Lanes, packed(kMostDynamics, 0)> information{};
};

class CompositeLikelihood final : public CorrelationLikelihood {
 public:
  explicit CompositeLikelihood(const CorrelationSample& sample)
      : pairs_(sample.pairs),
        count_(std::ssize(pairs_) / 2),
        series_(sample.residuals.columns, sample.residuals.rows),
        means_(count_, 6, 0.0),
        asymmetric_(sample.asymmetric),
        heavy_(sample.heavy) {
    for (Index i = 0; i < series_.rows; ++i) {
      for (Index t = 0; t < series_.columns; ++t) series_(i, t) = sample.residuals(t, i);
    }
    set_means(series_, sample.target, 0);
    if (!asymmetric_) return;
    Table falls = series_;
    for (double& value : falls.values) value = std::min(value, 0.0);
    set_means(falls, nullptr, 3);
  }

  double evaluate(Series dynamics, Table* scores, Job& job) override {
    constexpr Index kPairsPerTask = 512;
    const Index days = series_.columns;
    const Index size = std::ssize(dynamics);
    std::vector<Part> parts(ceil_div(count_, kPairsPerTask));
    job.run(std::ssize(parts), [&](Index task) {
      Part& part = parts[task];
      std::vector<Lanes> slopes(size * days, Lanes::Zero());
      const Index last = std::min(count_, (task + 1) * kPairsPerTask);
      for (Index first = task * kPairsPerTask; first < last; first += kLanes) {
        const PairSums sums = size > 2 ? run_extended(first, dynamics, slopes.data())
                                       : run_pairs(first, dynamics[0], dynamics[1], slopes.data());
        for (Index lane = 0; lane < std::min(kLanes, last - first); ++lane) {
          part.loglik -= 0.5 * sums.deviance[lane];
          for (Index i = 0; i < packed(size, 0); ++i)
            part.information[i] += sums.information[i][lane];
        }
      }
      for (const Lanes& slope : slopes) part.scores.push_back(slope.sum());
    });
    Point factors(size, 1.0);
    if (size == 2) factors[1] = dynamics[0];
    double loglik = 0.0;
    information_.assign(packed(size, 0), 0.0);
    if (scores != nullptr) *scores = Table(days, size, 0.0);
    for (const Part& part : parts) {
      loglik += part.loglik;
      for_each_entry(size, [&](Index i, Index j, Index at) {
        information_[at] += factors[i] * factors[j] * part.information[at];
      });
      for (Index i = 0; scores != nullptr && i < size * days; ++i)
        scores->values[i] += factors[i % size] * part.scores[i];
    }
    return loglik;
  }

  /// The pairs are dependent, so the outer product of their summed scores is far too large.
  Point information() const override { return information_; }

 private:
  struct Part {
    double loglik = 0.0;
    std::array<double, packed(kMostDynamics, 0)> information{};
    std::vector<double> scores;
  };

  /// kLanes pairs, before their first day.
  struct Pairs {
    std::array<LaneSource, kLanes> lefts, rights;
    PairRecursion q, falls;
    Lanes used;
  };

  void set_means(const Table& series, const double* target, Index column) {
    const auto mean = [&](Index i, Index j) {
      if (target != nullptr) return target[packed(std::max(i, j), std::min(i, j))];
      return dot(series.row(i), series.row(j)) / static_cast<double>(series.columns);
    };
    std::vector<double> squares(series.rows);
    for (Index i = 0; i < series.rows; ++i) squares[i] = mean(i, i);
    for (Index p = 0; p < count_; ++p) {
      means_(p, column) = squares[pairs_[2 * p]];
      means_(p, column + 1) = squares[pairs_[2 * p + 1]];
      means_(p, column + 2) = mean(pairs_[2 * p], pairs_[2 * p + 1]);
    }
  }

  Pairs pairs_from(Index first) const {
    Pairs pairs;
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Index p = std::min(first + lane, count_ - 1);
      pairs.used[lane] = first + lane < count_ ? 1.0 : 0.0;
      pairs.lefts[lane].values = series_.row(pairs_[2 * p]);
      pairs.rights[lane].values = series_.row(pairs_[2 * p + 1]);
      for (Index column = 0; PairRecursion* own : {&pairs.q, &pairs.falls}) {
        for (PairEntry* entry : {&own->xx, &own->yy, &own->xy})
          entry->mean[lane] = means_(p, column++);
      }
    }
    return pairs;
  }

  /// With asymmetry or a t law. The information is the outer product of each pair's own scores.
  [[gnu::flatten, gnu::noinline]] PairSums run_extended(Index first, Series dynamics,
                                                        Lanes* slopes) const {
    auto [lefts, rights, q, falls, used] = pairs_from(first);
    const Index size = std::ssize(dynamics);
    const double a = dynamics[0], b = dynamics[1], g = asymmetric_ ? dynamics[2] : 0.0;
    const JointT law(heavy_ ? dynamics.back() : 0.1, 2);
    PairSums sums;
    LogSum log_determinant;
    Block determinants, forms, pulls, products;
    std::array<Block, kMostDynamics> scores;
    for (LaneReader left(lefts), right(rights); left.next() && right.next();) {
      const Index steps = std::min(kBlock, series_.columns - left.first_step());
      for (Index t = 0; t < steps; ++t) {  // d rho, in the scores' place
        const Lanes x = left.values()[t], y = right.values()[t];
        const Lanes qx = q.xx.mean + a * q.xx.u + g * falls.xx.u;
        const Lanes qy = q.yy.mean + a * q.yy.u + g * falls.yy.u;
        const Lanes scale = (qx * qy).rsqrt();
        const Lanes rho = pulls[t] = (q.xy.mean + a * q.xy.u + g * falls.xy.u) * scale;
        const auto moved = [&, own = 0.5 * rho * scale](const PairRecursion& of,
                                                        Lanes PairEntry::* sum) {
          return scale * (of.xy.*sum - own * (qy * of.xx.*sum + qx * of.yy.*sum));
        };
        scores[0][t] = moved(q, &PairEntry::u);
        scores[1][t] = a * moved(q, &PairEntry::v);
        q.advance(x, y, b);
        if (!asymmetric_) continue;
        scores[1][t] += g * moved(falls, &PairEntry::v);
        scores[2][t] = moved(falls, &PairEntry::u);
        falls.advance(x.min(0.0), y.min(0.0), b);
      }
      for (Index t = 0; t < steps; ++t) {
        const Lanes x = left.values()[t], y = right.values()[t], rho = pulls[t];
        const Lanes inverse = (determinants[t] = 1.0 - rho.square()).inverse();
        const Lanes squares = x.square() + y.square();
        forms[t] = (squares - 2.0 * rho * (x * y)) * inverse;
        products[t] = used * inverse * (x * y - rho * forms[t]);
        pulls[t] = used * inverse * rho;
        sums.deviance -= squares;
      }
      for (Index t = 0; t < steps; ++t) {
        const JointT::Terms terms =
            heavy_ ? law.at(forms[t]) : JointT::Terms{forms[t], Lanes::Ones(), forms[t]};
        sums.deviance += terms.deviance;
        const Lanes slope = pulls[t] + terms.in_form * products[t];
        for (Index i = 0; i < 2 + asymmetric_; ++i) scores[i][t] *= slope;
        if (heavy_) scores[size - 1][t] = -0.5 * used * terms.in_shape;
        for (Index i = 0; i < size; ++i) *slopes++ += scores[i][t];
      }
      for_each_entry(size, [&](Index i, Index j, Index at) {
        Lanes sum = Lanes::Zero();
        for (Index t = 0; t < steps; ++t) sum += scores[i][t] * scores[j][t];
        sums.information[at] += sum;
      });
      log_determinant.add(left, determinants);
    }
    return {sums.deviance + log_determinant.total(), sums.information};
  }

  [[gnu::flatten, gnu::noinline]] PairSums run_pairs(Index first, double a, double b,
                                                     Lanes* slopes) const {
    auto [lefts, rights, q, falls, used] = pairs_from(first);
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
  bool asymmetric_, heavy_;
  Point information_;
};

}  // namespace

std::unique_ptr<CorrelationLikelihood> composite_likelihood(const CorrelationSample& sample) {
  return std::make_unique<CompositeLikelihood>(sample);
}

}  // namespace volcast
