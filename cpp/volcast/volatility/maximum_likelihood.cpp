#include "volcast/volatility/maximum_likelihood.hpp"

#include "volcast/numeric/denormals.hpp"
#include "volcast/numeric/lane_solver.hpp"
#include "volcast/volatility/process.hpp"
#include "volcast/volatility/restrictions.hpp"

namespace volcast {
namespace {

constexpr double kRivalGap = 10.0;  // of log-likelihood

Outcome outcome_of(Descent::State state) {
  if (state == Descent::State::converged) return Outcome::converged;
  return state == Descent::State::stalled ? Outcome::stalled : Outcome::iteration_limit;
}

class MaximumLikelihood final : public Estimator, private Objective {
 public:
  explicit MaximumLikelihood(const Model& model)
      : Estimator(model),
        likelihood_(model.fastest_likelihood()),
        solver_(*this, model.constraints(), model.size()),
        restrictions_(model),
        rough_(model.has_kinks() ? bit(model.mean_size()) - 1 : 0) {}

 private:
  void begin(Index slot, const Guesses& guesses) override {
    const Sample& data = sample(slot);
    starts_.clear();
    const auto add_start = [&](Point point, bool far) {
      if (restrictions_.make_feasible(point, data.scaling) != 0) return;
      starts_.push_back({std::move(point), restrictions_.frozen(), far, rough_});
    };
    for (const Point& params : guesses.warm) {
      add_start(model().to_internal(filled_in(params, data), data.scaling), guesses.warm_is_far);
    }
    if (guesses.cold) {
      for (Point& point : model().starts(data.least_squares, data.scaling)) {
        add_start(std::move(point), true);
      }
    }
    solver_.submit(slot, starts_);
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
    if (std::optional<Solution> solution = solver_.next(job)) deliver(report(*solution));
  }

  Index width() const override { return kLanes; }

  void evaluate(std::span<const Request> requests) override {
    const Index count = std::ssize(requests);
    Pass pass;
    pass.job = job();
    for (Index lane = 0; lane < kLanes; ++lane) {
      const Request& request = requests[std::min(lane, count - 1)];
      pass.samples[lane] = &sample(request.problem);
      pass.exact[lane] = request.exact ? 1.0 : 0.0;
      restrictions_.impose(*request.point, sample(request.problem).scaling);
    }
    spread(variables_, count, [&](Index lane) { return Series(*requests[lane].point); });
    pass.params = variables_;
    {
      [[maybe_unused]] const FlushDenormals guard;
      likelihood_->evaluate(pass, deviance_);
    }
    for (Index lane = 0; lane < count; ++lane) {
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

  Estimate report(Solution& solution) const {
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
    for (Minimum& minimum : solution.minima) {
      restrictions_.impose(minimum.point, data.scaling);
      model().relabel(minimum.point);
      if (&minimum != &best && !minimum.is_replacement && minimum.value < best.value + kRivalGap) {
        estimate.rivals.push_back(model().to_user(minimum.point, data.scaling));
      }
    }
    estimate.params = model().to_user(best.point, data.scaling);
    estimate.loglik = data.loglik(2.0 * best.value);
    estimate.surprise = solution.first_gain;
    estimate.status = {.active = active_set(model().constraints(), best.point),
                       .outcome = outcome_of(best.state),
                       .constant_variance = best.is_replacement,
                       .set_aside = solution.best_replaced < best.value - 1e-6};
    return estimate;
  }

  Jet deviance_;
  std::unique_ptr<Likelihood> likelihood_;
  LaneSolver solver_;
  std::vector<Start> starts_;
  std::vector<Variable> variables_;
  Restrictions restrictions_;
  Mask rough_;
};

}  // namespace

std::unique_ptr<Estimator> maximum_likelihood(const Model& model) {
  return std::make_unique<MaximumLikelihood>(model);
}

}  // namespace volcast
