#include "volcast/volatility/maximum_likelihood.hpp"

#include "volcast/numeric/denormals.hpp"
#include "volcast/numeric/lane_solver.hpp"
#include "volcast/volatility/process.hpp"
#include "volcast/volatility/restrictions.hpp"
#include "volcast/volatility/time_splitter.hpp"

namespace volcast {
namespace {

constexpr double kRivalGap = 10.0;  // of log-likelihood

// When a long window grows, the last maximum's quadratic model plus the new days' gradient points
// so near the new maximum that one whole pass usually confirms it. That gradient comes from the
// window's tail alone.
constexpr Index kTailLength = 224;
constexpr Index kShortestToPredict = 3 * kTailLength;
constexpr double kMostPredictedGain = 0.1;  // further off, the quadratic model is not trusted

Outcome outcome_of(Descent::State state) {
  if (state == Descent::State::converged) return Outcome::converged;
  return state == Descent::State::stalled ? Outcome::stalled : Outcome::iteration_limit;
}

class MaximumLikelihood final : public Estimator, private Objective {
 public:
  explicit MaximumLikelihood(const Model& model)
      : Estimator(model),
        likelihood_(model.fastest_likelihood()),
        splitter_(model),
        solver_(*this, model.constraints(), model.size()),
        quadratic_(model.constraints(), model.size()),
        restrictions_(model),
        rough_(model.has_kinks() ? bits_below(model.mean_size()) : 0) {}

 private:
  /// What a slot keeps from one window to the next.
  struct Trail {
    Quadratic model;  ///< at the last estimate; not finite unless that was a regular maximum
    std::vector<Start> starts;
    Sample tail;
    double gain = 0.0;  ///< that moving the first start ahead promised
  };

  void begin(Index slot, const Guesses& guesses) override {
    const Sample& data = sample(slot);
    if (slot >= std::ssize(trails_)) trails_.resize(slot + 1);
    Trail& trail = trails_[slot];
    trail.starts.clear();
    trail.gain = 0.0;
    const auto add_start = [&](Point point, bool far) {
      if (restrictions_.make_feasible(point, data.scaling) != 0) return;
      trail.starts.push_back({std::move(point), restrictions_.frozen(), far, rough_});
    };
    for (const Point& params : guesses.warm) {
      add_start(model().to_internal(filled_in(params, data), data.scaling), guesses.warm_is_far);
    }
    if (guesses.cold) {
      for (Point& point : model().starts(data.least_squares, data.scaling)) {
        add_start(std::move(point), true);
      }
    }
    const Index size = std::ssize(data.values);
    if (guesses.added > 0 && trail.model.is_finite() && !trail.starts.empty() &&
        size >= kShortestToPredict + 3 * guesses.added) {
      trail.tail = data.stretch(size - guesses.added, size, kTailLength - 1);
      grown_.push_back(slot);
    } else {
      solver_.submit(slot, trail.starts);
    }
  }

  /// Moves the first start of each of these slots ahead, and begins their searches.
  void predict_maxima(std::span<const Index> slots) {
    const Index count = std::ssize(slots);
    Pass pass{.job = job(), .exact = Lanes::Zero()};
    for (Index lane = 0; lane < kLanes; ++lane) {
      pass.samples[lane] = &trails_[slots[std::min(lane, count - 1)]].tail;
    }
    spread(variables_, count,
           [&](Index lane) { return Series(trails_[slots[lane]].starts.front().point); });
    pass.params = variables_;
    run(pass);
    Point target(model().size());
    for (Index lane = 0; lane < count; ++lane) {
      Trail& trail = trails_[slots[lane]];
      Point& start = trail.starts.front().point;
      for (Index i = 0; i < model().size(); ++i)
        trail.model.gradient[i] += 0.5 * deviance_.first[i][lane];
      if (trail.model.is_finite()) {
        const QuadraticSolver::Step step = quadratic_.minimise(trail.model, start, 0, target);
        if (step.convex && step.gain < kMostPredictedGain) {
          start = target;
          trail.gain = step.gain;
        }
      }
      solver_.submit(slots[lane], trail.starts);
    }
  }

  /// NaN in a warm start stands for the value in the model's own first start.
  Point filled_in(Point params, const Sample& data) const {
    if (std::ranges::none_of(params, [](double x) { return std::isnan(x); })) return params;
    Point own = model().starts(data.least_squares, data.scaling).front();
    for (Index i = 0; i < model().size(); ++i) {  // those without units set the others' units
      if (model().parameters()[i].unit == Parameter::Unit::none && !std::isnan(params[i]))
        own[i] = params[i];
    }
    restrictions_.make_feasible(own, data.scaling);
    const Point defaults = model().to_user(own, data.scaling);
    for (Index i = 0; i < model().size(); ++i) {
      if (std::isnan(params[i])) params[i] = defaults[i];
    }
    return params;
  }

  void work(Job& job) override {
    for (Index first = 0; first < std::ssize(grown_); first += kLanes) {
      predict_maxima(
          std::span(grown_).subspan(first, std::min(kLanes, std::ssize(grown_) - first)));
    }
    grown_.clear();
    // All at once, so that their successors can share a pass over the tails.
    do {
      if (std::optional<Solution> solution = solver_.next(job)) deliver(report(*solution));
    } while (solver_.has_solution());
  }

  void run(const Pass& pass) {
    [[maybe_unused]] const FlushDenormals guard;
    likelihood_->evaluate(pass, deviance_);
  }

  Index width() const override { return kLanes; }

  void evaluate(std::span<const Request> requests) override {
    run(prepare(requests));
    answer(requests);
  }

  bool evaluate_apart(std::span<const Request> round) override {
    const Index count = std::ssize(round);
    if (!may_split() || !TimeSplitter::is_worth_trying(sample(round[0].problem), count))
      return false;
    const std::optional<Pass> split = splitter_.split(prepare(round), count);
    if (!split) return false;
    run(*split);
    TimeSplitter::gather(count, deviance_);
    answer(round);
    return true;
  }

  Pass prepare(std::span<const Request> requests) {
    const Index count = std::ssize(requests);
    Pass pass{.job = job()};
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Request& request = requests[std::min(lane, count - 1)];
      pass.samples[lane] = &sample(request.problem);
      pass.exact[lane] = request.exact ? 1.0 : 0.0;
      if (lane < count) restrictions_.impose(*request.point, sample(request.problem).scaling);
    }
    spread(variables_, count, [&](Index lane) { return Series(*requests[lane].point); });
    pass.params = variables_;
    return pass;
  }

  void answer(std::span<const Request> requests) {
    for (Index lane = 0; lane < std::ssize(requests); ++lane) {
      Quadratic& f = *requests[lane].result;
      f.value = 0.5 * deviance_.value[lane];
      for (Index i = 0; i < std::ssize(f.gradient); ++i) {
        f.gradient[i] = 0.5 * deviance_.first[i][lane];
      }
      for (Index i = 0; i < std::ssize(f.hessian); ++i) {
        f.hessian[i] = 0.5 * deviance_.second[i][lane];
      }
      restrictions_.fold(*requests[lane].point, sample(requests[lane].problem).scaling, f);
    }
  }

  std::optional<Start> replacement(const Point& point) const override {
    std::optional<Start> start = model().replacement(point);
    if (start) {
      start->frozen |= restrictions_.frozen();
      start->rough = rough_;
    }
    return start;
  }

  Estimate report(Solution& solution) {
    Trail& trail = trails_[solution.problem];
    trail.model.value = kNaN;
    Estimate estimate = failure(solution.problem, Status());
    estimate.evaluations = solution.evaluations;
    const Minimum& best = solution.minima.front();
    if (best.state == Descent::State::not_finite) {
      if (model().size() == 0) {  // a fixed rule still forecasts after a variance of zero
        estimate.status.outcome = Outcome::converged;
        estimate.loglik = -kInfinity;
      }
      return estimate;
    }

    const Sample& data = sample(solution.problem);
    const Point as_found = best.point;
    for (Minimum& minimum : solution.minima) {
      restrictions_.impose(minimum.point, data.scaling);
      model().relabel(minimum.point);
      if (&minimum != &best && !minimum.is_replacement && minimum.value < best.value + kRivalGap) {
        estimate.rivals.push_back(model().to_user(minimum.point, data.scaling));
      }
    }
    estimate.params = model().to_user(best.point, data.scaling);
    estimate.loglik = data.loglik(2.0 * best.value);
    estimate.surprise = trail.gain + solution.first_gain;
    if (restrictions_.frozen() == 0 && !best.is_replacement && best.point == as_found) {
      trail.model = std::move(solution.best_model);
    }
    estimate.status = {.active = active_set(model().constraints(), best.point),
                       .outcome = outcome_of(best.state),
                       .constant_variance = best.is_replacement,
                       .set_aside = solution.best_replaced < best.value - 1e-6};
    return estimate;
  }

  Jet deviance_;
  std::unique_ptr<Likelihood> likelihood_;
  TimeSplitter splitter_;
  LaneSolver solver_;
  QuadraticSolver quadratic_;
  std::vector<Trail> trails_;
  std::vector<Index> grown_;  // slots that wait for a pass over their tails
  std::vector<Variable> variables_;
  Restrictions restrictions_;
  Mask rough_;
};

}  // namespace

std::unique_ptr<Estimator> maximum_likelihood(const Model& model) {
  return std::make_unique<MaximumLikelihood>(model);
}

}  // namespace volcast
