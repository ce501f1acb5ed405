// Auto: a fixed blend of a log-HAR, a two-component Beta-t-EGARCH and RiskMetrics, with the
// second's t errors. The weights depend only on the window's length and on whether there is a
// measure.
#include "volcast/volatility/estimation/har_regression.hpp"
#include "volcast/volatility/models.hpp"
#include "volcast/volatility/process/blend.hpp"

namespace volcast {
namespace {

constexpr Index kShortestEstimated = 250;

// Older days are often of another market, such as a peg. They are dropped a year at a time, so that
// most refits only add a day.
constexpr Index kLongestEstimated = 6000;
constexpr Index kDroppedAtOnce = 250;

/// Of HAR, RiskMetrics and Beta-t-EGARCH.
std::array<double, 3> weights_for(Index days, bool has_measure) {
  if (days < kShortestEstimated) return {0.0, 1.0, 0.0};
  if (days < kLongHarWindow) return {1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0};
  return has_measure ? std::array{0.6, 0.1, 0.3} : std::array{0.45, 0.1, 0.45};
}

/// The parameters are the three weights, the HAR's and the Beta-t-EGARCH's.
struct AutoMembers {
  std::unique_ptr<Model> har, riskmetrics, beta_t;

  explicit AutoMembers(Specification specification) {
    specification.distribution = Distribution::normal;
    Options form{{{"lags", 5}, {"log", 1}, {"leverage", 1}, {"cautious", 1}}};
    for (Index i = 0; const double lag : {1, 5, 22, 66, 250})
      form.values[subscripted("lag", ++i)] = lag;
    har = make_model("har", specification, form);
    specification.regressors = {};
    riskmetrics = make_model("riskmetrics", specification, {{{"decay", 0.97}}});
    specification.distribution = Distribution::t;
    beta_t = make_model("beta_t_egarch", specification, {{{"components", 2}, {"least_nu", 3}}});
  }

  Index first_beta_t() const { return 3 + har->size(); }

  /// Its constraints are the Beta-t-EGARCH's, in order, so that a status carries over.
  ParameterSpace own_space() const {
    ParameterSpace space;
    for (const char* name : {"weight[HAR]", "weight[RiskMetrics]", "weight[Beta-t-EGARCH]"})
      space.add({.name = name});
    for (const Parameter& own : har->parameters()) space.add({.name = own.name});
    for (Index i = 0; i < beta_t->first_shape(); ++i) space.add(beta_t->parameters()[i]);
    space.constraints.assign(beta_t->constraints().begin(), beta_t->constraints().end() - 2);
    for (Constraint& constraint : space.constraints) {
      for (Constraint::Term& term : constraint.terms) term.index += first_beta_t();
    }
    return space;
  }
};

class AutoEstimator final : public Estimator {
 public:
  AutoEstimator(const Model& model, const AutoMembers& members)
      : Estimator(model),
        members_(&members),
        har_(members.har->estimator()),
        beta_t_(members.beta_t->estimator()) {}

 private:
  static Index dropped(Index days) {
    return ceil_div(std::max<Index>(days - kLongestEstimated, 0), kDroppedAtOnce) * kDroppedAtOnce;
  }

  Sample latest(const Model& member, const Sample& whole) const {
    const Index days = std::ssize(whole.values);
    const Index first = dropped(days);
    const double* const weights = whole.weights != nullptr ? whole.weights + first : nullptr;
    Sample part = make_sample(member, whole.values, first, days, weights);
    part.begin += whole.begin;
    return part;
  }

  void begin(Index slot, const Guesses& guesses) override {
    const Index days = std::ssize(sample(slot).values);
    if (days < kShortestEstimated) {
      Estimate fixed = failure(slot, {.outcome = Outcome::converged});
      Point beta_t{std::log(sample(slot).scaling.scale)};
      beta_t.insert(beta_t.end(), kTypicalSwings.begin(), kTypicalSwings.end());
      fixed.params = joined(days, Point(members_->har->size()), beta_t);
      return deliver(std::move(fixed));
    }
    std::vector<Point> warm;
    for (const Point& params : guesses.warm) {
      if (params[2] > 0.0)
        warm.emplace_back(params.begin() + members_->first_beta_t(), params.end());
    }
    Guesses own = guesses;
    own.warm = warm;
    own.cold = guesses.cold || warm.empty();
    if (own.cold || dropped(days) != dropped(days - guesses.added)) own.added = 0;
    if (may_split()) beta_t_->allow_splitting();
    beta_t_->submit(slot, latest(*members_->beta_t, sample(slot)), own);
  }

  void work(Job& job) override {
    do {
      std::optional<Estimate> estimate = beta_t_->next(job);
      if (!estimate) return;
      add_har(*estimate, job);
      deliver(std::move(*estimate));
    } while (beta_t_->has_ready());
  }

  void add_har(Estimate& estimate, Job& job) {
    const Sample& whole = sample(estimate.slot);
    har_->submit(0, latest(*members_->har, whole));
    const Estimate har = har_->next(job).value_or(Estimate());
    if (!har.status.has_estimate() || !estimate.status.has_estimate()) {
      estimate = failure(estimate.slot, har.status.has_estimate() ? estimate.status : har.status);
      return;
    }
    estimate.loglik = kNaN;
    estimate.params = joined(std::ssize(whole.values), har.params, estimate.params);
    for (Point& rival : estimate.rivals)
      rival = joined(std::ssize(whole.values), har.params, rival);
  }

  Point joined(Index days, const Point& har, const Point& beta_t) const {
    const auto weights = weights_for(days, model().specification().regressors.size() > 0);
    Point params(weights.begin(), weights.end());
    for (const Point* own : {&har, &beta_t}) std::ranges::copy(*own, std::back_inserter(params));
    return params;
  }

  const AutoMembers* members_;
  std::unique_ptr<Estimator> har_, beta_t_;
};

class Auto final : public Model {
 public:
  Auto(const Specification& specification, AutoMembers members)
      : Model(specification, members.own_space()), members_(std::move(members)) {}

  bool simulates_its_data() const override { return false; }
  Index fewest_observations() const override { return 20; }
  double persistence(Series /*params*/) const override { return kNaN; }

  std::unique_ptr<Estimator> estimator() const override {
    return std::make_unique<AutoEstimator>(*this, members_);
  }

  std::unique_ptr<Process> process() const override {
    std::vector<BlendMember> parts;
    parts.push_back({members_.har->process(), 3, members_.har->size(), 0});
    parts.push_back({members_.riskmetrics->process(), 0, 0, 1});
    parts.push_back(
        {members_.beta_t->process(), members_.first_beta_t(), members_.beta_t->size(), 2});
    return blend(*this, std::move(parts));
  }

 private:
  AutoMembers members_;
};

}  // namespace

std::unique_ptr<Model> make_auto(const Specification& specification, const Options& /*options*/) {
  if (specification.distribution != Distribution::t)
    throw std::invalid_argument("Auto needs Student t errors");
  return std::make_unique<Auto>(specification, AutoMembers(specification));
}

}  // namespace volcast
