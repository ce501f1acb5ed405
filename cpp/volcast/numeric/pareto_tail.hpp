// A sample of losses whose worst tenth follows a generalised Pareto law (McNeil and Frey 2000).
#pragma once

#include "volcast/numeric/tail.hpp"

namespace volcast {

/// P(excess > x) = (1 + shape x / scale)^(-1 / shape)
struct Pareto {
  double shape = 0.0;
  double scale = 0.0;
};

/// By maximum likelihood. No excess is negative.
Pareto fit_pareto(Series excesses);

class ParetoTail {
 public:
  static constexpr Index kFewestLosses = 250;  ///< with fewer the tail is the sample's own

  /// It serves probabilities up to `deepest`.
  ParetoTail(Series losses, double deepest);

  /// The loss that is exceeded with this probability.
  double quantile(double probability) const;

  /// Of a rising function of the loss, which may be infinite where the Pareto law has no end.
  template <class Function>
  Tail tail_of(double probability, Function value) const;

  /// ES is infinite if the shape is one or more.
  Tail tail(double probability) const;

  bool is_unbounded() const { return beyond_ > 0 && law_.shape > 0.0; }

 private:
  double share() const { return static_cast<double>(beyond_) / static_cast<double>(count_); }

  std::vector<double> worst_;  // falling
  Index count_;
  Index beyond_ = 0;  // the losses beyond the threshold, which is the next
  Pareto law_;
};

/// The integral of the quantile function: by the trapezoid rule in u, for p exp(-e^u).
template <class Function>
Tail ParetoTail::tail_of(double probability, Function value) const {
  double sum = 0.0;
  double total = 0.0;
  for (int node = -100; node <= 25; ++node) {
    const double x = std::exp(0.2 * node);
    total += x * std::exp(-x);
    sum += x * std::exp(-x) * value(quantile(probability * std::exp(-x)));
  }
  return {value(quantile(probability)), sum / total};
}

/// The probability at which to take the next quantile. It has moved by a tenth of
/// `probability` (probability - violation) after each of these losses (Gibbs and Candes 2021).
double calibrated_probability(Series losses, const ParetoTail& tail, double probability);

/// It stays below this.
inline double most_calibrated(double probability) {
  return std::min(5.0 * probability, 0.5 + 0.5 * probability);
}

}  // namespace volcast
