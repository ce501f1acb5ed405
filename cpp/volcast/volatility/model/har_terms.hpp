// The regressors of a heterogeneous autoregression (Corsi 2009): means of a day's size over several
// spans. A day's size is its realized measure, or else comes from its return.
#pragma once

#include "volcast/numeric/elementary.hpp"
#include "volcast/numeric/lags.hpp"

namespace volcast {

/// In logs each of these runs of steps ahead, given by its last, has a regression of its own.
inline constexpr std::array<Index, 5> kHarRunEnds{1, 5, 20, 60, 120};
inline constexpr std::array<Index, 3> kHarFallSpans{1, 5, 22};
inline constexpr Index kHarMonth = 22;

/// What a window tells a model in levels, by position.
enum HarStatistic : std::uint8_t { kLowestSize, kHighestSize, kMeanOfSizes, kMeanRootQuarticity };

/// Those statistics, of these sizes or of their squares. The quarticities may be empty.
Point size_statistics(Series values, bool squared, Series quarticities);

/// A forecast in levels outside the window's range gives way to the window's mean.
Lanes usual_unless_within(const Lanes& size, auto statistic) {
  const Lanes mean = statistic(kMeanOfSizes);
  return if_less(size, statistic(kLowestSize), mean,
                 if_less(statistic(kHighestSize), size, mean, size));
}

struct HarForm {
  std::vector<Index> lags;  ///< rising
  bool log = false;
  bool leverage = false;
  Index channels = 0;   ///< none, the measure, or that and its quarticity
  bool scaled = false;  ///< a parameter converts the forecast to the returns' variance

  /// Within Auto. It takes the measure's fourth root, so that one wild day counts for less. Its
  /// regressions start after a month, and leave out the slow terms while the window is short.
  bool cautious = false;

  /// The variance goes as the size to this power.
  double power() const { return !log ? 1.0 : channels == 0 ? 2.0 : cautious ? 4.0 : 1.0; }

  Index terms() const { return 1 + std::ssize(lags) + (leverage ? 3 : 0) + (channels > 1); }
  Index runs() const { return log ? std::ssize(kHarRunEnds) : 1; }
  Index reach() const { return std::max(lags.back(), kHarMonth); }
  Index warm_up() const { return cautious ? kHarMonth : leverage ? reach() : lags.back(); }

  /// The parameters are the first run's coefficients, the scale, and the other runs'.
  Index first_of(Index run) const { return run * terms() + (run > 0 && scaled); }
};

class HarTerms {
 public:
  explicit HarTerms(const HarForm& form)
      : form_(&form),
        sizes_(form.reach()),
        falls_(form.leverage ? kHarMonth : 0),
        squares_(form.leverage && form.log ? kHarMonth : 0),
        size_sums_(form.lags.size() + 1) {
    state([](auto&... members) { (clear(members), ...); });
  }

  void state(auto visit) {
    visit(sizes_, falls_, squares_, square_sum_, days_, blank_days_);
    for (Lanes& sum : size_sums_) visit(sum);
    for (Lanes& sum : fall_sums_) visit(sum);
  }

  Lanes size_of(const Lanes& r, const Lanes& measure) const {
    if (form_->channels == 0) return form_->log ? r.abs() : r.square();
    return form_->cautious ? measure.sqrt().sqrt() : measure;
  }

  void observe(const Lanes& r, const Lanes& size) {
    if (!form_->log) return add_day(size, is_negative(r) * r.square());
    add_day(size, r);
    if (!form_->leverage) return;
    square_sum_ += r.square() - squares_[kHarMonth - 1];
    squares_.push() = r.square();
  }

  /// In levels `fall` is the square of a negative return, and in logs the return itself.
  void add_day(const Lanes& size, const Lanes& fall) {
    for (Index i = 0; i < std::ssize(size_sums_); ++i) size_sums_[i] += size - sizes_[span(i) - 1];
    sizes_.push() = size;
    days_ = (days_ + 1.0).min(static_cast<double>(form_->reach()));
    blank_days_ = if_less(Lanes::Zero(), size, Lanes::Zero(), (blank_days_ + 1.0).min(days_));
    if (!form_->leverage) return;
    for (Index i = 0; i < 3; ++i) fall_sums_[i] += fall - falls_[kHarFallSpans[i] - 1];
    falls_.push() = fall;
  }

  const Lanes& days() const { return days_; }

  /// The mean size over the longest span. It is zero if every size was.
  Lanes usual_size() const {
    return if_less(blank_days_, days_, size_sums_.back().max(0.0) / days_, Lanes::Zero());
  }

  /// Kept finite by the usual size. The root of a variance is often near zero, and needs more help.
  Lanes log_of(const Lanes& mean, const Lanes& usual) const {
    const Lanes kept = form_->power() > 1.0 ? mean + 0.05 * usual : mean.max(0.01 * usual);
    return logarithm(kept.max(1e-300));
  }

  /// Until a span is full, its mean is of the days there are.
  void write(std::span<Lanes> terms, const Lanes& excess_root_quarticity) const {
    const Lanes usual = form_->log ? usual_size() : Lanes::Zero();
    Lanes* out = terms.data();
    *out++ = Lanes::Ones();
    for (Index i = 0; i < std::ssize(form_->lags); ++i) {
      const Lanes size = span(i) == 1 ? sizes_[0] : mean(size_sums_[i], span(i));
      *out++ = form_->log ? log_of(size, usual) : size;
    }
    if (form_->leverage) write_falls(out);
    if (form_->channels > 1) terms.back() = sizes_[0] * excess_root_quarticity;
  }

 private:
  static void clear(Lanes& value) { value.setZero(); }
  static void clear(Lags<Lanes>& values) { values.fill(Lanes::Zero()); }

  Index span(Index i) const {
    return i < std::ssize(form_->lags) ? form_->lags[i] : form_->reach();
  }

  Lanes mean(const Lanes& sum, Index span) const {
    return sum / days_.min(static_cast<double>(span));
  }

  /// In logs: the negative part of the mean return, over the month's root mean square.
  void write_falls(Lanes* out) const {
    const Lanes unit = form_->log ? mean(square_sum_, kHarMonth).max(1e-300).sqrt() : Lanes::Ones();
    for (Index i = 0; i < 3; ++i) {
      const Lanes fall = mean(fall_sums_[i], kHarFallSpans[i]);
      out[i] = form_->log ? (fall / unit).max(-5.0).min(0.0) : fall;
    }
  }

  const HarForm* form_;
  Lags<Lanes> sizes_, falls_, squares_;
  std::vector<Lanes> size_sums_;  // for each lag, and for the reach
  std::array<Lanes, 3> fall_sums_;
  Lanes square_sum_, days_;
  Lanes blank_days_;  // the latest run of zero sizes
};

}  // namespace volcast
