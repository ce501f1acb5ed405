// HAR (Corsi 2009): least squares of the next day's size on its means over several spans. With a
// second channel, the quarticity, it is HARQ (Bollerslev, Patton and Quaedvlieg 2016). In levels
// forecasts are iterated. In logs each run of steps has its own regression.
// Options: lags, their number; lag[1], lag[2], ...; log, leverage, scaled, cautious (see HarForm).
#include <numeric>

#include "volcast/volatility/estimation/har_regression.hpp"
#include "volcast/volatility/model/equation_model.hpp"
#include "volcast/volatility/model/har_terms.hpp"
#include "volcast/volatility/process/blend.hpp"

namespace volcast {
namespace {

/// The mean log of a run's steps.
double run_centre(Index run) {
  const auto before = static_cast<double>(run > 0 ? kHarRunEnds[run - 1] : 0);
  double sum = 0.0;
  for (Index step = kHarRunEnds[run]; step > static_cast<Index>(before); --step)
    sum += std::log(step);
  return sum / (static_cast<double>(kHarRunEnds[run]) - before);
}

struct HarEquation {
  static constexpr bool kIgnoresVariance = true;

  const HarForm* form;
  HarTerms recent{*form};
  std::vector<Lanes> own{}, terms = std::vector<Lanes>(form->terms());
  std::array<Lanes, 4> statistics{};
  std::array<double, kHarRunEnds.size()> centres{};
  Lanes presample{}, today{}, excess{};  // today's measure, and its root quarticity less the mean
  Lanes size{};                          // the forecast before it is scaled
  Index step = 1;

  void take_statistics(LaneParams given) { std::ranges::copy(given, statistics.begin()); }

  void start(LaneParams params, const Lanes& variance) {
    own.assign(params.begin(), params.end());
    recent = HarTerms(*form);
    presample = variance;
    excess.setZero();
    for (Index run = 1; centres.back() == 0.0 && run < form->runs(); ++run)
      centres[run] = run_centre(run);
  }

  Lanes fitted(Index run) const {
    return std::inner_product(terms.begin(), terms.end(), &own[form->first_of(run)], Lanes::Zero());
  }

  /// Within a run it is straight in the log of the step, with the slope from the run before.
  Lanes interpolated() const {
    const Index at = std::min(step, kHarRunEnds.back());
    const Index run = std::ranges::lower_bound(kHarRunEnds, at) - kHarRunEnds.begin();
    const double share = (std::log(at) - centres[run - 1]) / (centres[run] - centres[run - 1]);
    return (1.0 - share) * fitted(run - 1) + share * fitted(run);
  }

  Lanes scale() const { return form->scaled ? own[form->terms()] : Lanes::Ones(); }

  Lanes variance() {
    if (step == 1 || !form->log) recent.write(terms, excess);
    size = form->log ? exponential(form->power() * (step == 1 ? fitted(0) : interpolated()))
                     : usual_unless_within(fitted(0), [&](Index i) { return statistics[i]; });
    Lanes h = scale() * size;
    if (form->log) {  // after a blank stretch the regression knows nothing
      h = if_less(Lanes::Zero(), recent.usual_size(), h, Lanes::Zero());
      h = h.max(1e-6 * presample).min(1e6 * presample);
    }
    return if_less(Lanes::Zero(), recent.days(), h, presample);
  }

  void measure(LaneParams channels) {
    if (!channels.empty()) today = channels[0];
    if (channels.size() > 1) excess = channels[1].sqrt() - statistics[kMeanRootQuarticity];
  }

  void observe(const Lanes& r) { recent.observe(r, recent.size_of(r, today)); }

  void expect(ErrorLaw& /*errors*/) {
    ++step;
    excess.setZero();
    if (!form->log) recent.add_day(size, 0.5 * scale() * size);
  }

  void stop_forecasting() { step = 1; }

  void state(auto visit) {
    visit(presample, excess);
    for (Lanes& statistic : statistics) visit(statistic);
    recent.state(visit);
  }
};

class Har final : public Model {
 public:
  Har(const Specification& specification, HarForm form)
      : Model(specification, own_space(form)), form_(std::move(form)) {}

  bool simulates_its_data() const override { return false; }
  std::optional<Index> reach() const override { return form_.reach(); }
  Index fewest_observations() const override { return form_.warm_up() + 5 * form_.terms(); }

  double decay_rate(Series params) const override {
    Point weights(form_.lags.back());
    for (Index i = 0; i < std::ssize(form_.lags); ++i) {
      for (Index lag = 0; lag < form_.lags[i]; ++lag) weights[lag] += params[1 + i] / form_.lags[i];
    }
    return form_.log || form_.leverage ? kNaN : growth_rate(weights);
  }

  double long_run_variance(Series params) const override {
    const double scale = form_.scaled ? params[form_.terms()] : 1.0;
    const double level = scale * Model::long_run_variance(params);
    return form_.log || form_.leverage || !(level > 0.0) ? kNaN : level;
  }

  Point statistics(const Sample& sample) const override {
    if (form_.log) return {};
    const auto channel = [&](Index row) {
      return specification().regressors.window(row, sample.begin, std::ssize(sample.values));
    };
    return form_.channels == 0
               ? size_statistics(sample.values, true, {})
               : size_statistics(channel(0), false, form_.channels > 1 ? channel(1) : Series());
  }

  std::unique_ptr<Estimator> estimator() const override { return har_regression(*this, form_); }

  std::unique_ptr<Process> process() const override {
    std::vector<BlendMember> one;
    one.push_back(
        {std::make_unique<EquationProcess<HarEquation>>(*this, HarEquation{&form_}), 0, size()});
    return blend(*this, std::move(one));
  }

 private:
  static ParameterSpace own_space(const HarForm& form) {
    ParameterSpace space;
    for (Index run = 0; run < form.runs(); ++run) {
      const std::string steps = run == 0 ? ""
                                         : " at " + std::to_string(kHarRunEnds[run - 1] + 1) + "-" +
                                               std::to_string(kHarRunEnds[run]);
      space.add({.name = "const" + steps});
      for (const Index lag : form.lags)
        space.add(
            {.name = subscripted("beta", lag) + steps, .persistence_weight = 1.0 * (run == 0)});
      for (Index i = 0; form.leverage && i < 3; ++i)
        space.add({.name = subscripted("gamma", kHarFallSpans[i]) + steps});
      if (form.channels > 1) space.add({.name = "quarticity"});
      if (run == 0 && form.scaled)
        space.constraints.push_back(
            {"scale > 0", {{space.add({.name = "scale"}), 1.0}}, 0.0, 1e-300});
    }
    return space;
  }

  HarForm form_;
};

}  // namespace

std::unique_ptr<Model> make_har(const Specification& specification, const Options& options) {
  HarForm form{.lags = {},
               .log = options.flag("log"),
               .leverage = options.flag("leverage"),
               .channels = std::ssize(specification.regressors.channels),
               .scaled = options.flag("scaled") || options.flag("log"),
               .cautious = options.flag("cautious")};
  for (Index i = 1; i <= options.count("lags"); ++i)
    form.lags.push_back(options.count(subscripted("lag", i)));
  const bool rises = !form.lags.empty() && form.lags[0] >= 1 && std::ranges::is_sorted(form.lags);
  if (!rises || specification.mean_size() + specification.shape_size() > 0 ||
      (form.channels > 1 && (form.log || form.lags[0] != 1))) {
    throw std::invalid_argument("HAR needs rising lags and a zero mean, and HARQ levels and lag 1");
  }
  return std::make_unique<Har>(specification, std::move(form));
}

}  // namespace volcast
