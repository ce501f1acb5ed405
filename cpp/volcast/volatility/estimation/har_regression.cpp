#include "volcast/volatility/estimation/har_regression.hpp"

#include <cmath>
#include <list>
#include <stdexcept>

#include "volcast/numeric/long_run.hpp"
#include "volcast/numeric/quadratic.hpp"
#include "volcast/volatility/model/har_terms.hpp"

namespace volcast {
namespace {

// Cross-products are totalled at every so many rows, so a refit sums only the rows since, and has
// the bits of a fit from scratch.
constexpr Index kRowsPerTotal = 64;
constexpr Index kRuns = std::ssize(kHarRunEnds);
constexpr Index kDaysPerStepAhead = 16;  // with fewer, a run copies the regression before it
constexpr double kMostRatio = 100.0;     // in the scale, a day counts for ten deviations at most

/// One devaluation after a peg would otherwise set the scale for decades.
[[gnu::flatten]] double capped_mean(Series ratios, Series shares) {
  const double total = sum_over(shares, [](auto share) { return share; });
  double mean = dot(ratios, shares) / total;
  for (int round = 0; round < 100; ++round) {
    const double cap = kMostRatio * mean;
    const double sum = sum_of_terms(
        std::ssize(ratios), [&](Index t) { return load(&ratios[t]).min(cap) * load(&shares[t]); },
        [&](Index t) { return std::min(ratios[t], cap) * shares[t]; });
    const double before = std::exchange(mean, sum / total);
    if (!(before - mean > 1e-13 * mean)) break;
  }
  return mean > 0.0 ? mean : kNaN;
}

/// The rows of the regressions on the windows that begin on one day. Row t has the terms after
/// day t. With a quarticity the last term is not centred, since its mean depends on the window.
class HarRows {
 public:
  HarRows(const HarForm& form, const Sample& sample)
      : form_(&form),
        first_(sample.values.data()),
        recent_(form),
        terms_(form.terms()),
        runs_(form.runs()) {}

  bool serves(const Sample& sample) const { return first_ == sample.values.data(); }
  Index first() const { return form_->warm_up() - 1; }
  Series term(Index i) const { return terms_[i]; }
  Series target(Index run) const { return runs_[run].target; }
  Series mean_square(Index run) const { return runs_[run].mean_square; }
  Series sizes() const { return sizes_; }

  void extend(const Sample& sample, const Regressors& channels) {
    std::vector<Lanes> row(form_->terms());
    for (Index t = std::ssize(sizes_); t < std::ssize(sample.values); ++t) {
      const Lanes r = broadcast(sample.values[t]);
      const auto channel = [&](Index i) {
        return broadcast(i < form_->channels ? channels.at(i, sample.begin + t) : 0.0);
      };
      const Lanes size = recent_.size_of(r, channel(0));
      recent_.observe(r, size);
      recent_.write(row, channel(1).sqrt());
      sizes_.push_back(size[0]);
      size_totals_.push_back(size_totals_.back() + size[0]);
      square_totals_.push_back(square_totals_.back() + r[0] * r[0]);
      usual_.push_back(form_->log ? recent_.usual_size()[0] : 1.0);
      for (Index i = 0; i < form_->terms(); ++i)
        terms_[i].push_back(usual_[t] > 0.0 ? row[i][0] : 0.0);  // a blank row drops out
      for (Index run = 0; run < form_->runs() && kHarRunEnds[run] <= t; ++run) add_target(run, t);
    }
  }

  /// Of the terms and the target, packed, over the rows before `end`.
  Point cross_products(Index run, Index end, const double* weights) {
    Point sums(packed(form_->terms() + 1, 0));
    if (weights != nullptr) return add_products(sums, run, first(), end, weights + 1);
    std::vector<Point>& totals = runs_[run].totals;
    if (totals.empty()) totals.push_back(sums);
    const Index whole = (end - first()) / kRowsPerTotal;
    const auto edge = [&](Index count) { return first() + count * kRowsPerTotal; };
    for (Index i = std::ssize(totals); i <= whole; ++i)
      totals.push_back(add_products(totals.back(), run, edge(i - 1), edge(i), nullptr));
    return add_products(totals[whole], run, edge(whole), end, nullptr);
  }

 private:
  struct Run {
    std::vector<double> target, mean_square;
    std::vector<Point> totals;
  };

  /// For the row whose run ends on day `last`.
  void add_target(Index run, Index last) {
    const Index days = kHarRunEnds[run] - (run > 0 ? kHarRunEnds[run - 1] : 0);
    const auto mean = [&](const Point& totals) {
      return (totals[last + 1] - totals[last + 1 - days]) / static_cast<double>(days);
    };
    const double size = run == 0 ? sizes_[last] : mean(size_totals_);
    const double usual = usual_[last - kHarRunEnds[run]];
    const double target = form_->log ? recent_.log_of(broadcast(size), broadcast(usual))[0] : size;
    runs_[run].target.push_back(usual > 0.0 ? target : 0.0);
    runs_[run].mean_square.push_back(usual > 0.0 ? mean(square_totals_) : 0.0);
  }

  Point add_products(Point sums, Index run, Index begin, Index end, const double* weights) {
    const Index count = form_->terms();
    const auto column = [&](Index i) {
      return (i < count ? term(i) : target(run)).subspan(begin, end - begin);
    };
    for (Index j = 0; j < count; ++j) {
      Series own = column(j);
      if (weights != nullptr) {
        weighted_.resize(own.size());
        for (Index t = 0; t < end - begin; ++t) weighted_[t] = weights[begin + t] * own[t];
        own = weighted_;
      }
      for (Index i = j; i <= count; ++i) sums[packed(i, j)] += dot(own, column(i));
    }
    return sums;
  }

  const HarForm* form_;
  const double* first_;
  HarTerms recent_;
  std::vector<std::vector<double>> terms_;
  std::vector<Run> runs_;
  std::vector<double> sizes_, usual_, weighted_;
  Point size_totals_{0.0}, square_totals_{0.0};
};

class HarRegression final : public Estimator {
 public:
  HarRegression(const Model& model, const HarForm& form)
      : Estimator(model), form_(&form), solver_(unbounded_, form.terms()) {}

  Table design(const Sample& sample) {
    const HarRows& rows = rows_of(sample);
    const Index terms = form_->terms();
    Table table(terms + 1, std::ssize(sample.values) - 1 - rows.first());
    for (Index i = 0; i <= terms; ++i) {
      const Series column = (i < terms ? rows.term(i) : rows.target(0)).subspan(rows.first());
      std::copy_n(column.begin(), table.columns, table.row(i).begin());
    }
    for (Index t = 0; form_->channels > 1 && t < table.columns; ++t)
      table(terms - 1, t) -= sample.statistics[kMeanRootQuarticity] * table(1, t);
    return table;
  }

 private:
  void begin(Index slot, const Guesses& /*guesses*/) override { waiting_.push_back(slot); }

  void work(Job& job) override {
    if (waiting_.empty()) return;
    job.checkpoint();
    Estimate estimate = failure(waiting_.front(), Status());
    waiting_.pop_front();
    const Point params = fit(sample(estimate.slot));
    if (std::ranges::all_of(params, [](double x) { return std::isfinite(x); })) {
      estimate.params = params;
      estimate.status.outcome = Outcome::converged;
    }
    deliver(std::move(estimate));
  }

  /// A walk's chains take turns, and their windows may begin on different days.
  HarRows& rows_of(const Sample& sample) {
    auto found =
        std::ranges::find_if(kept_, [&](const HarRows& own) { return own.serves(sample); });
    if (found == kept_.end()) found = kept_.emplace(kept_.end(), *form_, sample);
    kept_.splice(kept_.begin(), kept_, found);
    if (kept_.size() > 3) kept_.pop_back();
    found->extend(sample, model().specification().regressors);
    return *found;
  }

  Point fit(const Sample& sample) {
    HarRows& rows = rows_of(sample);
    const Index days = std::ssize(sample.values);
    std::vector<Point> slopes;  // of the runs that have enough days
    for (const Index last : std::span(kHarRunEnds).first(form_->runs())) {
      if (last > 1 && days - form_->warm_up() < kDaysPerStepAhead * last) break;
      const Point sums = rows.cross_products(std::ssize(slopes), days - last, sample.weights);
      slopes.push_back(solve(sums, left_out(days)));
    }
    double first_scale = 1.0;
    if (form_->scaled) write_fitted(rows, days - 1, slopes);
    for (Index run = 0; form_->scaled && run < std::ssize(slopes); ++run) {
      const double scale = fit_scale(rows, run, days - kHarRunEnds[run], sample);
      if (run == 0) first_scale = scale;
      slopes[run][0] += std::log(scale / first_scale) / form_->power();
    }
    Point params = slopes[0];
    if (form_->scaled) params.push_back(first_scale);
    for (Index run = 1; run < form_->runs(); ++run)
      std::ranges::copy(slopes[std::min(run, std::ssize(slopes) - 1)], std::back_inserter(params));
    if (form_->channels > 1) params[1] += slopes[0].back() * sample.statistics[kMeanRootQuarticity];
    return params;
  }

  Mask left_out(Index days) const {
    if (!form_->cautious || days >= kLongHarWindow) return 0;
    const Index kept = std::ranges::upper_bound(form_->lags, kHarMonth) - form_->lags.begin();
    return bits_below(form_->terms()) - bits_below(1 + kept);
  }

  /// With each term at unit length, so that units cannot matter. One that is all zero gets zero.
  Point solve(const Point& sums, Mask frozen) {
    const Index count = form_->terms();
    Point unit(count), slopes(count);
    Quadratic squares(count);
    for (Index i = 0; i < count; ++i) {
      const double length = std::sqrt(sums[packed(i, i)]);
      unit[i] = length > 0.0 ? 1.0 / length : 0.0;
      if (unit[i] == 0.0) frozen |= bit(i);
      squares.gradient[i] = -sums[packed(count, i)] * unit[i];
      for (Index j = 0; j <= i; ++j)
        squares.curvature(i, j) = sums[packed(i, j)] * unit[i] * unit[j];
    }
    solver_.minimise(squares, Point(count), frozen, slopes);
    for (Index i = 0; i < count; ++i) slopes[i] *= unit[i];
    return slopes;
  }

  /// Of every run at once, so that the terms are read only once.
  [[gnu::flatten]] void write_fitted(const HarRows& rows, Index end,
                                     std::span<const Point> slopes) {
    const Index count = end - rows.first();
    std::vector<std::pair<const double*, std::array<double, kRuns>>> terms(form_->terms());
    for (Index i = 0; i < form_->terms(); ++i) {
      terms[i].first = &rows.term(i)[rows.first()];
      for (Index run = 0; run < std::ssize(slopes); ++run) terms[i].second[run] = slopes[run][i];
    }
    for (Point& fitted : fitted_) fitted.resize(count + kLanes);
    for (Index done = 0; done < count; done += kLanes) {
      const Index t = std::min(done, count - kLanes);  // the last few rows overlap those before
      std::array<Lanes, kRuns> sums;
      sums.fill(Lanes::Zero());
      for (const auto& term : terms) {
        const Lanes x = load(term.first + t);
        unrolled<kRuns>([&](auto run) { sums[run] += term.second[run] * x; });
      }
      unrolled<kRuns>([&](auto run) { sums[run].store(&fitted_[run][t]); });
    }
  }

  /// The factor with which squared returns over forecasts average one.
  double fit_scale(const HarRows& rows, Index run, Index end, const Sample& sample) {
    const Index first = rows.first();
    const Index count = end - first;
    double* const values = fitted_[run].data();
    const auto statistic = [&](Index i) { return broadcast(sample.statistics[i]); };
    for (Index t = 0; form_->log && t < count; t += kLanes)
      exponential(-form_->power() * load(values + t)).store(values + t);
    for (Index t = 0; !form_->log && t < count; t += kLanes)
      usual_unless_within(load(values + t), statistic).inverse().store(values + t);
    const double* const squares = &rows.mean_square(run)[first];
    for (Index t = 0; t < count; ++t) values[t] *= squares[t];
    const Series ratios(values, count);
    const Series counted = rows.term(0).subspan(first, count);
    if (sample.weights == nullptr) return capped_mean(ratios, counted);
    shares_.resize(count);
    for (Index t = 0; t < count; ++t) shares_[t] = counted[t] * sample.weights[first + 1 + t];
    return capped_mean(ratios, shares_);
  }

  const HarForm* form_;
  Constraints unbounded_;
  QuadraticSolver solver_;
  std::list<HarRows> kept_;  // the latest used first
  std::deque<Index> waiting_;
  std::array<Point, kRuns> fitted_;
  Point shares_;
};

}  // namespace

std::unique_ptr<Estimator> har_regression(const Model& model, const HarForm& form) {
  return std::make_unique<HarRegression>(model, form);
}

Table har_design(const Model& model, Series series) {
  const std::unique_ptr<Estimator> estimator = model.estimator();
  auto* const regression = dynamic_cast<HarRegression*>(estimator.get());
  const Sample sample = make_sample(model, series, 0, std::ssize(series));
  if (regression == nullptr || sample.flaw) throw std::invalid_argument("there is no regression");
  return regression->design(sample);
}

}  // namespace volcast
