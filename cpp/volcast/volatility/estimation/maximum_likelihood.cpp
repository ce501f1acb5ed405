#include "volcast/volatility/estimation/maximum_likelihood.hpp"

#include "volcast/numeric/denormals.hpp"
#include "volcast/numeric/lane_solver.hpp"
#include "volcast/volatility/estimation/arma_starts.hpp"
#include "volcast/volatility/estimation/collapse.hpp"
#include "volcast/volatility/estimation/restrictions.hpp"
#include "volcast/volatility/estimation/search_space.hpp"
#include "volcast/volatility/likelihood/likelihood.hpp"
#include "volcast/volatility/likelihood/time_splitter.hpp"

namespace volcast {
namespace {

constexpr double kRivalGap = 10.0;   // of log-likelihood
constexpr double kSameValue = 1e-5;  // two such maxima are taken for points on one ridge
constexpr double kFlatGain = 2e-5;   // where a regime dies out or equals another, nothing curves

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
        space_(model),
        rough_(model.has_kinks() ? bits_below(model.mean_size()) : 0) {}

  void expect_prefixes(Series series) override {
    if (std::unique_ptr<Likelihood> faster = model().likelihood_of_prefixes(series)) {
      likelihood_ = std::move(faster);
      reads_tails_ = false;
    }
  }

 private:
  /// What a slot keeps from one window to the next.
  struct Trail {
    Quadratic model;  ///< at the last estimate; not finite unless that was a regular maximum
    std::vector<Start> starts;
    Constraints bounds;  ///< unless they are the model's own
    Sample tail;
    double gain = 0.0;      ///< that moving the first start ahead promised
    bool is_pilot = false;  ///< the search is the one without MA terms, which comes first
  };

  bool has_arma_ridge() const {
    return model().specification().ar > 0 && model().specification().ma > 0;
  }

  const Constraints& bounds(Index slot) const {
    return space_.is_plain() ? model().constraints() : trails_[slot].bounds;
  }

  void add_start(std::vector<Start>& starts, Index slot, Point point, bool far) const {
    const Scaling& scaling = sample(slot).scaling;
    if (restrictions_.make_feasible(point, scaling, model().constraints()) != 0) return;
    if (!space_.is_plain()) {
      space_.from_internal(point);
      if (restrictions_.make_feasible(point, scaling, bounds(slot)) != 0) return;
    }
    const double flat_gain = model().regimes() > 1 ? kFlatGain : 0.0;
    starts.push_back({std::move(point), restrictions_.frozen(), far, rough_, flat_gain});
  }

  void begin(Index slot, const Guesses& guesses) override {
    const Sample& data = sample(slot);
    if (slot >= std::ssize(trails_)) trails_.resize(slot + 1);
    Trail& trail = trails_[slot];
    trail.starts.clear();
    trail.gain = 0.0;
    trail.is_pilot = guesses.cold && has_arma_ridge();
    if (!space_.is_plain()) trail.bounds = space_.bounds(data);
    for (const Point& params : guesses.warm) {
      add_start(trail.starts, slot, model().to_internal(filled_in(params, data), data.scaling),
                guesses.warm_is_far);
    }
    for (Index i = 1; guesses.warm_has_rivals && i < std::ssize(trail.starts); ++i)
      trail.starts[i].is_rival = true;
    if (trail.is_pilot) return begin_pilot(slot);
    if (guesses.cold) {
      for (Point& point : model().starts(data.least_squares, data.scaling)) {
        add_start(trail.starts, slot, std::move(point), true);
      }
    }
    const Index size = std::ssize(data.values);
    if (guesses.added > 0 && reads_tails_ && trail.model.is_finite() && !trail.starts.empty() &&
        size >= kShortestToPredict + 3 * guesses.added) {
      trail.tail = data.stretch(size - guesses.added, size, lead(trail.starts.front().point, size));
      grown_.push_back(slot);
    } else {
      solver_.submit(slot, trail.starts, &bounds(slot));
    }
  }

  /// The days before the new ones. A slow component needs more of them to forget its start.
  Index lead(const Point& start, Index days) const {
    if (!model().has_ridges()) return kTailLength - 1;
    const double needed =
        std::min(0.25 * model().memory(start, days), 0.5 * static_cast<double>(days));
    return needed > kTailLength ? static_cast<Index>(needed) : kTailLength - 1;
  }

  /// With its MA terms held the model has no ridge, and the variances come out nearly right.
  [[gnu::cold]] void begin_pilot(Index slot) {
    const Specification& mean = model().specification();
    std::vector<Start> starts;
    for (Point& point : model().starts(sample(slot).least_squares, sample(slot).scaling)) {
      add_start(starts, slot, std::move(point), true);
    }
    const Mask ma = bits_below(mean.first_regressor()) - bits_below(mean.first_ar() + mean.ar);
    for (Start& start : starts) start.frozen |= ma;
    solver_.submit(slot, starts, &bounds(slot));
  }

  [[gnu::cold]] void search_ridge(const Solution& pilot, Job& job) {
    const Index slot = pilot.problem;
    Trail& trail = trails_[slot];
    trail.is_pilot = false;
    const Minimum& best = pilot.minima.front();
    for (const Minimum& minimum : pilot.minima) {
      if (minimum.value < best.value + kRivalGap)
        add_start(trail.starts, slot, space_.to_internal(minimum.point), true);
    }
    if (best.state != Descent::State::not_finite) {
      Point point = space_.to_internal(best.point);
      restrictions_.impose(point, sample(slot).scaling);
      for (Point& start : arma_starts(model(), sample(slot), point, job))
        add_start(trail.starts, slot, std::move(start), true);
    }
    solver_.submit(slot, trail.starts, &bounds(slot));
  }

  /// Moves the first start of each of these slots ahead, and begins their searches.
  void predict_maxima(std::span<const Index> slots) {
    const Index count = std::ssize(slots);
    Pass pass{.job = job(), .exact = Lanes::Zero()};
    for (Index lane = 0; lane < kLanes; ++lane) {
      pass.samples[lane] = &trails_[slots[std::min(lane, count - 1)]].tail;
    }
    spread(params_, count,
           [&](Index lane) { return Series(trails_[slots[lane]].starts.front().point); });
    pass.params = params_;
    run(pass);
    Point target(model().size());
    for (Index lane = 0; lane < count; ++lane) {
      Trail& trail = trails_[slots[lane]];
      Point& start = trail.starts.front().point;
      for (Index i = 0; i < model().size(); ++i)
        trail.model.gradient[i] += 0.5 * deviance_.first[i][lane];
      if (trail.model.is_finite()) {
        const QuadraticSolver::Step step = quadratic_.minimise(trail.model, start, 0, target);
        if ((step.convex || model().has_ridges()) && step.gain < kMostPredictedGain) {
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
    restrictions_.make_feasible(own, data.scaling, model().constraints());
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
    for (bool delivered = false; !delivered || solver_.has_solution();) {
      std::optional<Solution> solution = solver_.next(job);
      if (!solution) return;
      if (trails_[solution->problem].is_pilot) {
        search_ridge(*solution, job);
      } else {
        deliver(report(*solution));
        delivered = true;
      }
    }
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
    if (!TimeSplitter::gather(count, deviance_)) return false;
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
    for (Index lane = 0; !space_.is_plain() && lane < count; ++lane)
      internal_[lane] = space_.to_internal(*requests[lane].point);
    spread(params_, count, [&](Index lane) {
      return Series(space_.is_plain() ? *requests[lane].point : internal_[lane]);
    });
    pass.params = params_;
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
      space_.fold(*requests[lane].point, requests[lane].exact, f);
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

  Patience patience(Index slot, Index starts) const override {
    if (model().regimes() > 1) {
      // In a short series the best maximum often lies at the end of a long plateau.
      const bool lingers = std::ssize(sample(slot).values) < 3000 && starts <= 20;
      return lingers ? Patience{12, 30.0, true} : Patience{6, 10.0, true};
    }
    if (model().has_ridges() && !has_arma_ridge() && starts <= 16) return {3, 2.0};
    return Objective::patience(slot, starts);
  }

  bool is_pitfall(Index slot, const Point& point) const override {
    return model().has_empty_regime(point) && !repeats_often(sample(slot).values);
  }

  bool replacements_differ() const override { return has_arma_ridge(); }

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
    const Mask further = space_.active(best.point, trail.bounds);
    double last_kept = best.value;
    for (Minimum& minimum : solution.minima) {
      minimum.point = space_.to_internal(std::move(minimum.point));
      restrictions_.impose(minimum.point, data.scaling);
      model().relabel(minimum.point);
      const bool is_new = minimum.value > last_kept + kSameValue;
      if (is_new && !minimum.is_replacement && minimum.value < best.value + kRivalGap) {
        last_kept = minimum.value;
        estimate.rivals.push_back(model().to_user(minimum.point, data.scaling));
      }
    }
    estimate.params = model().to_user(best.point, data.scaling);
    estimate.fallen = is_pitfall(solution.problem, best.point);
    estimate.loglik = data.loglik(2.0 * best.value);
    estimate.surprise = trail.gain + solution.first_gain;
    if (restrictions_.frozen() == 0 && space_.is_plain() && !best.is_replacement &&
        best.point == as_found) {
      trail.model = std::move(solution.best_model);
    }
    estimate.status = {.active = active_set(model().constraints(), best.point) | further,
                       .outcome = outcome_of(best.state),
                       .constant_variance = best.is_replacement,
                       .set_aside = solution.best_replaced < best.value - 1e-6};
    return estimate;
  }

  Deviance deviance_;
  std::unique_ptr<Likelihood> likelihood_;
  TimeSplitter splitter_;
  LaneSolver solver_;
  QuadraticSolver quadratic_;
  std::deque<Trail> trails_;  // the solver points into them
  std::vector<Index> grown_;  // slots that wait for a pass over their tails
  std::vector<Lanes> params_;
  std::array<Point, kLanes> internal_;
  Restrictions restrictions_;
  SearchSpace space_;
  Mask rough_;
  bool reads_tails_ = true;
};

}  // namespace

std::unique_ptr<Estimator> maximum_likelihood(const Model& model) {
  return std::make_unique<MaximumLikelihood>(model);
}

}  // namespace volcast
