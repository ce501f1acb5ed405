// Fits one model to a stream of samples on one thread, as many at a time as there are lanes.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "volcast/numeric/job.hpp"
#include "volcast/volatility/model/sample.hpp"

namespace volcast {

struct Estimate {
  Index slot = 0;
  Point params;          ///< in the caller's units; NaN if the status has no estimate
  double loglik = kNaN;  ///< NaN too if the estimator maximises no likelihood
  Status status;
  std::vector<Point> rivals;  ///< other maxima that are nearly as high
  double surprise = 0.0;      ///< the log-likelihood that the first warm start fell short by
  Index evaluations = 0;
  bool fallen = false;  ///< it lies where the likelihood has no limit

  /// Whether a search from warm starts alone should be repeated in full.
  bool is_doubtful() const { return fallen || status.is_doubtful(); }
};

/// Where a search begins. An estimator in closed form ignores it.
struct Guesses {
  std::span<const Point> warm;  ///< in the caller's units
  bool cold = true;             ///< the model's own starts as well
  bool warm_is_far = false;     ///< the warm starts come from another sample, not a like window

  /// The sample is this slot's last one with this many later values, and the first warm start is
  /// its estimate. Zero if it is not.
  Index added = 0;

  /// The warm starts after the first were lesser maxima. They are refined only if they may now win.
  bool warm_has_rivals = false;
};

class Estimator {
 public:
  explicit Estimator(const Model& model) : model_(&model) {}
  virtual ~Estimator() = default;

  /// `slot` is a small number that is free again once its estimate has been returned. The
  /// sample's values must live until then.
  void submit(Index slot, const Sample& sample, const Guesses& guesses = {}) {
    if (slot >= std::ssize(samples_)) samples_.resize(slot + 1);
    samples_[slot] = sample;
    if (sample.flaw) {
      ready_.push_back(failure(slot, *sample.flaw));
    } else {
      begin(slot, guesses);
    }
  }

  /// Lets a search with few descents left cut a long series over the lanes. That speeds a single
  /// fit, but costs a crowd of them a little.
  void allow_splitting() { may_split_ = true; }

  /// Promises that every sample begins where this series does, which a likelihood may exploit.
  virtual void expect_prefixes(Series /*series*/) {}

  /// The next estimate to finish, in no set order; nothing once none is left.
  std::optional<Estimate> next(Job& job) {
    job_ = &job;
    if (ready_.empty()) work(job);
    if (ready_.empty()) return std::nullopt;
    Estimate estimate = std::move(ready_.front());
    ready_.pop_front();
    return estimate;
  }

  bool has_ready() const { return !ready_.empty(); }
  const Sample& sample(Index slot) const { return samples_[slot]; }

 protected:
  virtual void begin(Index slot, const Guesses& guesses) = 0;

  /// Delivers at least one estimate, if any is outstanding.
  virtual void work(Job& job) = 0;

  const Model& model() const { return *model_; }
  Job* job() const { return job_; }
  bool may_split() const { return may_split_; }
  void deliver(Estimate estimate) { ready_.push_back(std::move(estimate)); }

  Estimate failure(Index slot, const Status& status) const {
    Estimate estimate;
    estimate.slot = slot;
    estimate.params.assign(model_->size(), kNaN);
    estimate.status = status;
    return estimate;
  }

 private:
  const Model* model_;
  Job* job_ = nullptr;
  bool may_split_ = false;
  std::vector<Sample> samples_;
  std::deque<Estimate> ready_;
};

/// Estimates by row.
struct EstimateTable {
  Table params;
  std::vector<double> loglik;
  std::vector<Status> status;
  std::vector<Index> evaluations;

  EstimateTable(Index rows, Index size)
      : params(rows, size), loglik(rows, kNaN), status(rows), evaluations(rows) {}

  void set(Index row, const Estimate& estimate) {
    std::copy(estimate.params.begin(), estimate.params.end(), params.row(row).begin());
    loglik[row] = estimate.loglik;
    status[row] = estimate.status;
    evaluations[row] = estimate.evaluations;
  }
};

}  // namespace volcast
