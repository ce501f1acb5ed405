// Each entry of the recursion's matrix is M = centre + shock * U with U <- news + memory * U, and
// dM / dmemory = shock * V with V <- U + memory * V. Each day is differentiated in reverse, which
// gives W = dD / dM for about the cost of D; the scores are sums of W o U and W o V. So the number
// of parameters adds only O(N^2) a day, and no day's matrices are kept. An asymmetric model
// adds g times a second such U, of the falls.
#include <cmath>
#include <numeric>
#include <utility>

#include "volcast/correlation/joint_t.hpp"
#include "volcast/correlation/likelihood.hpp"
#include "volcast/correlation/panel.hpp"
#include "volcast/numeric/lane_cholesky.hpp"

namespace volcast {
namespace {

/// D = log|C| + e' inverse(C) e - e'e for kLanes days, from M, which it overwrites with W.
class DayDeviance {
 public:
  DayDeviance(const CorrelationPanel& panel, bool equicorrelation, const JointT* heavy)
      : panel_(&panel),
        heavy_(heavy),
        size_(panel.assets()),
        equicorrelation_(equicorrelation),
        cholesky_(size_),
        scale_(size_),
        scaled_(size_),
        solved_(size_),
        pull_(size_),
        scratch_(size_) {}

  Lanes* matrix() { return cholesky_.data(); }

  /// The last D's derivative in 1 / nu.
  const Lanes& shape_slope() const { return shape_slope_; }

  [[gnu::flatten, gnu::noinline]] Lanes evaluate(const Lanes* e, bool with_slopes) {
    set_scales();
    Lanes squares = Lanes::Zero();
    for (Index i = 0; i < size_; ++i) squares += e[i].square();
    return (equicorrelation_ ? equicorrelated(e, squares) : general(e, with_slopes)) - squares;
  }

 private:
  static constexpr Index kTogether = 5;

  /// Adds the quadratic form's part of D, and returns that part's slope in it.
  Lanes add_form(const Lanes& form, Lanes& deviance) {
    const JointT::Terms terms =
        heavy_ != nullptr ? heavy_->at(form) : JointT::Terms{form, Lanes::Ones(), form};
    deviance += terms.deviance;
    shape_slope_ = terms.in_shape;
    return terms.in_form;
  }

  /// scale_i = 1 / sqrt(Q_ii), where Q is M, or S M S when rotated.
  void set_scales() {
    const Lanes* const m = matrix();
    for (Index i = 0; !panel_->is_rotated() && i < size_; ++i) scaled_[i] = m[packed(i, i)];
    for (Index i = 0; panel_->is_rotated() && i < size_; i += kTogether) rotate_diagonal(i);
    for (Index i = 0; i < size_; ++i) {
      scale_[i] = scaled_[i].rsqrt();
      scaled_[i] *= scale_[i];
    }
  }

  /// Rows of S from `first` on. Past the last, they repeat it.
  std::array<const double*, kTogether> root_rows(Index first) const {
    std::array<const double*, kTogether> rows{};
    unrolled<kTogether>(
        [&](auto r) { rows[r] = panel_->root().row(std::min(first + r, size_ - 1)).data(); });
    return rows;
  }

  /// Entries of diag(S M S), several at once so that no sum waits for the one before.
  void rotate_diagonal(Index first) {
    const auto s = root_rows(first);
    std::array<Lanes, kTogether> totals, sums;
    totals.fill(Lanes::Zero());
    const Lanes* row = matrix();
    for (Index j = 0; j < size_; row += ++j) {
      const Lanes half = 0.5 * row[j];
      unrolled<kTogether>([&](auto r) { sums[r] = s[r][j] * half; });
      for (Index k = 0; k < j; ++k)
        unrolled<kTogether>([&](auto r) { sums[r] += s[r][k] * row[k]; });
      unrolled<kTogether>([&](auto r) { totals[r] += s[r][j] * sums[r]; });
    }
    unrolled<kTogether>([&](auto r) { scaled_[std::min(first + r, size_ - 1)] = 2.0 * totals[r]; });
  }

  /// M += S diag(pull) S, over rows of S from `first` on.
  void add_rotated_pulls(Index first) {
    const auto s = root_rows(first);
    std::array<Lanes, kTogether> pulls, factors;
    unrolled<kTogether>(
        [&](auto r) { pulls[r] = first + r < size_ ? pull_[first + r] : Lanes::Zero(); });
    Lanes* row = matrix();
    for (Index i = 0; i < size_; row += ++i) {
      unrolled<kTogether>([&](auto r) { factors[r] = s[r][i] * pulls[r]; });
      for (Index j = 0; j <= i; ++j) {
        Lanes entry = row[j];
        unrolled<kTogether>([&](auto r) { entry += s[r][j] * factors[r]; });
        row[j] = entry;
      }
    }
  }

  /// With v = inverse(S) (e / scale): log|C| = log|M| + log|Qbar| + 2 sum log scale, and the
  /// quadratic form is v' inverse(M) v. So S M S is never formed.
  Lanes general(const Lanes* e, bool with_slopes) {
    const bool rotated = panel_->is_rotated();
    Lanes* const m = matrix();
    for (Index i = 0; i < size_; ++i) scaled_[i] *= e[i];
    if (rotated) multiply(panel_->inverse_root(), scaled_.data(), scratch_.data());
    const Lanes* const v = rotated ? scratch_.data() : scaled_.data();
    Lanes deviance = cholesky_.factor() + 2.0 * log_of_product(scale_);
    if (rotated) deviance += panel_->log_determinant();

    Lanes form = Lanes::Zero();
    if (!with_slopes) {
      for (Index i = 0; i < size_; ++i) {
        Lanes rest = v[i];
        for (Index j = 0; j < i; ++j) rest -= m[packed(i, j)] * solved_[j];
        solved_[i] = rest / m[packed(i, i)];
        form += solved_[i].square();
      }
      add_form(form, deviance);
      return deviance;
    }
    cholesky_.invert();
    Lanes* const y = solved_.data();
    multiply_symmetric(m, v, size_, y);
    for (Index i = 0; i < size_; ++i) form += v[i] * y[i];
    const Lanes weight = add_form(form, deviance);

    // W = inverse(M) - weight y y' + S diag(pull) S
    if (rotated) multiply(panel_->inverse_root(), y, pull_.data());
    for (Index i = 0; i < size_; ++i) {
      pull_[i] = ((rotated ? pull_[i] : y[i]) * weight * scaled_[i] - 1.0) * scale_[i].square();
    }
    for (Index i = 0; i < size_; ++i) scratch_[i] = weight * y[i];
    const Lanes* const weighted = scratch_.data();
    for_each_entry(size_, [&](Index i, Index j, Index at) { m[at] -= weighted[i] * y[j]; });
    for (Index i = 0; !rotated && i < size_; ++i) m[packed(i, i)] += pull_[i];
    for (Index k = 0; rotated && k < size_; k += kTogether) add_rotated_pulls(k);
    return deviance;
  }

  /// C = (1 - rho) I + rho 11', with rho the mean correlation (Engle and Kelly 2012).
  Lanes equicorrelated(const Lanes* e, const Lanes& squares) {
    Lanes* const m = matrix();
    const auto others = static_cast<double>(size_ - 1);
    const double per_entry = 1.0 / (others * (others + 1.0));
    multiply_symmetric(m, scale_.data(), size_, solved_.data());
    Lanes rho = Lanes::Zero();
    Lanes sum = Lanes::Zero();
    for (Index i = 0; i < size_; ++i) {
      pull_[i] = solved_[i] * scale_[i] - 1.0;  // the row's correlations with the others
      rho += per_entry * pull_[i];
      sum += e[i];
    }
    const Lanes across = (1.0 - rho).inverse();
    const Lanes along = (1.0 + others * rho).inverse();
    const Lanes common = sum.square() / (others + 1.0);
    Lanes deviance = -others * across.log() - along.log();
    const Lanes weight = add_form((squares - common) * across + common * along, deviance);
    const Lanes slope = per_entry * (across * (weight * (squares - common) * across - others) +
                                     others * along * (1.0 - weight * common * along));
    for_each_entry(size_, [&](Index i, Index j, Index at) {
      m[at] = slope * scale_[i] * scale_[j];
      if (i == j) m[at] *= -pull_[i];
    });
    return deviance;
  }

  Lanes shape_slope_;
  const CorrelationPanel* panel_;
  const JointT* heavy_;
  Index size_;
  bool equicorrelation_;
  LaneCholesky cholesky_;
  std::vector<Lanes> scale_, scaled_, solved_, pull_, scratch_;
};

class FullLikelihood final : public CorrelationLikelihood {
 public:
  FullLikelihood(Structure structure, const CorrelationSample& sample)
      : panel_(sample, is_rotated(structure)),
        equicorrelation_(structure == Structure::equicorrelation),
        heavy_(sample.heavy),
        sums_(panel_.groups()) {}

  double evaluate(Series dynamics, Table* scores, Job& job) override {
    const EntryWeights weights(dynamics, panel_.assets(), panel_.is_rotated(),
                               panel_.is_asymmetric());
    if (scores != nullptr) *scores = Table(panel_.days(), std::ssize(dynamics));
    job.run(panel_.groups(), [&](Index group) { run_from_zero(group, weights); });
    chain_stretches(weights);
    std::vector<double> totals(panel_.groups());
    job.run(panel_.groups(),
            [&](Index group) { totals[group] = run_group(group, dynamics, weights, scores, job); });
    return -0.5 * std::accumulate(totals.begin(), totals.end(), 0.0);
  }

 private:
  struct Sums {
    Lanes u = Lanes::Zero();
    Lanes v = Lanes::Zero();

    void advance(const Lanes& news, double memory) {
      v = u + memory * v;
      u = news + memory * u;
    }
  };

  [[gnu::flatten]] void run_from_zero(Index group, const EntryWeights& weights) {
    sums_[group].assign(panel_.entries() * (1 + panel_.is_asymmetric()), Sums());
    Sums* const sums = sums_[group].data();
    const double* const memory = weights.memory.data();
    for (Index step = 0; step < panel_.stretch(); ++step) {
      panel_.for_each_news(
          group, step, [&](Index at, const Lanes& news) { sums[at].advance(news, memory[at]); });
      panel_.for_each_fall(group, step,
                           [&, falls = sums + panel_.entries()](Index at, const Lanes& news) {
                             falls[at].advance(news, memory[at]);
                           });
    }
  }

  /// The recursion is linear, so each stretch's true start follows from the ends reached from zero.
  void chain_stretches(const EntryWeights& weights) {
    const auto length = static_cast<double>(panel_.stretch());
    for (Index at = 0; at < std::ssize(sums_[0]); ++at) {
      const double memory = weights.memory[at % panel_.entries()];
      const double almost = std::pow(memory, length - 1.0);
      const double decay = almost * memory;
      double u = 0.0;
      double v = 0.0;
      for (std::vector<Sums>& group : sums_) {
        for (Index lane = 0; lane < kLanes; ++lane) {
          v = std::exchange(group[at].v[lane], v) + decay * v + length * almost * u;
          u = std::exchange(group[at].u[lane], u) + decay * u;
        }
      }
    }
  }

  [[gnu::flatten]] double run_group(Index group, Series dynamics, const EntryWeights& weights,
                                    Table* scores, Job& job) {
    const std::optional<JointT> law =
        heavy_ ? std::optional(JointT(dynamics.back(), panel_.assets())) : std::nullopt;
    DayDeviance day(panel_, equicorrelation_, law ? &*law : nullptr);
    Sums* const sums = sums_[group].data();
    const Index entries = panel_.entries();
    const double* const centre = panel_.centre().data();
    const double* const shock = weights.shock.data();
    const double* const memory = weights.memory.data();
    Lanes* const matrix = day.matrix();
    std::vector<Lanes> slopes(dynamics.size());
    Lanes total = Lanes::Zero();
    for (Index at = 0; at < entries; ++at) matrix[at] = centre[at] + shock[at] * sums[at].u;
    Sums* const falls = sums + entries;
    const double g = weights.fall;
    for (Index at = 0; panel_.is_asymmetric() && at < entries; ++at) matrix[at] += g * falls[at].u;
    for (Index step = 0; step < panel_.stretch(); ++step) {
      if (panel_.assets() > 50) job.checkpoint();
      total += panel_.weight(group, step) *
               day.evaluate(panel_.residuals(group, step), scores != nullptr);
      if (scores != nullptr) {
        contract(matrix, sums, dynamics, shock, slopes.data());
        if (panel_.is_asymmetric()) contract_falls(matrix, falls, g, slopes.data());
        if (heavy_) slopes.back() = 0.5 * day.shape_slope();
        for (Index lane = 0; lane < kLanes && panel_.day(group, step, lane) < scores->rows;
             ++lane) {
          const std::span<double> row = scores->row(panel_.day(group, step, lane));
          for (Index i = 0; i < scores->columns; ++i) row[i] = -slopes[i][lane];
        }
      }
      panel_.for_each_news(group, step, [&](Index at, const Lanes& news) {
        sums[at].advance(news, memory[at]);
        matrix[at] = centre[at] + shock[at] * sums[at].u;
      });
      panel_.for_each_fall(group, step, [&](Index at, const Lanes& news) {
        falls[at].advance(news, memory[at]);
        matrix[at] += g * falls[at].u;
      });
    }
    return total.sum();
  }

  /// slopes = half the derivatives of D in the dynamics.
  void contract(const Lanes* w, const Sums* sums, Series dynamics, const double* shock,
                Lanes* slopes) const {
    const Index size = panel_.assets();
    std::fill_n(slopes, dynamics.size(), Lanes::Zero());
    for (Index i = 0, at = 0; i < size; ++i, ++at) {
      Lanes by_shock = Lanes::Zero();
      Lanes by_memory = Lanes::Zero();
      if (!panel_.is_rotated()) {
        for (Index j = 0; j < i; ++j, ++at) {
          by_shock += w[at] * sums[at].u;
          by_memory += w[at] * sums[at].v;
        }
        slopes[0] += by_shock + 0.5 * w[at] * sums[at].u;
        slopes[1] += dynamics[0] * (by_memory + 0.5 * w[at] * sums[at].v);
        continue;
      }
      for (Index j = 0; j < i; ++j, ++at) {
        const Lanes of_shock = w[at] * sums[at].u;
        const Lanes of_memory = w[at] * sums[at].v * shock[at];
        by_shock += dynamics[j] * of_shock;
        by_memory += dynamics[size + j] * of_memory;
        slopes[j] += dynamics[i] * of_shock;
        slopes[size + j] += dynamics[size + i] * of_memory;
      }
      slopes[i] = by_shock + dynamics[i] * (w[at] * sums[at].u);
      slopes[size + i] = by_memory + (dynamics[size + i] * shock[at]) * (w[at] * sums[at].v);
    }
  }

  void contract_falls(const Lanes* w, const Sums* falls, double g, Lanes* slopes) const {
    Lanes by_fall = Lanes::Zero();
    Lanes by_memory = Lanes::Zero();
    for_each_entry(panel_.assets(), [&](Index i, Index j, Index at) {
      const Lanes own = i == j ? 0.5 * w[at] : w[at];
      by_fall += own * falls[at].u;
      by_memory += own * falls[at].v;
    });
    slopes[1] += g * by_memory;
    slopes[2] = by_fall;
  }

  CorrelationPanel panel_;
  bool equicorrelation_, heavy_;
  std::vector<std::vector<Sums>> sums_;  // by group: for each entry, and then for its falls
};

}  // namespace

std::unique_ptr<CorrelationLikelihood> full_likelihood(Structure structure,
                                                       const CorrelationSample& sample) {
  return std::make_unique<FullLikelihood>(structure, sample);
}

}  // namespace volcast
