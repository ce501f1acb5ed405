// The likelihood of any equation. The model's process filters the series and records its state;
// the derivatives then take one sweep for scoring, and two for the exact Hessian.
#include "volcast/volatility/likelihood/general/sweeps.hpp"

namespace volcast {
namespace {

class GeneralLikelihood final : public Likelihood {
 public:
  GeneralLikelihood(const Model& model, std::unique_ptr<Trace> trace)
      : model_(&model),
        trace_(std::move(trace)),
        sweeps_(*trace_, model),
        process_(model.process()),
        rows_(sweeps_.recorded().size()) {
    // A rule with no parameters has no traced state.
    if (model.size() > 0) moments_.record = std::span(rows_).subspan(1, rows_.size() - 2);
  }

  void evaluate(const Pass& pass, Deviance& deviance) override {
    const Presample presample = pass.presample();
    const Lanes length = presample.end - presample.time;
    const Index steps = ceil_div(static_cast<Index>(length.maxCoeff()), kBlock) * kBlock;
    sweeps_.start(pass, presample, steps);
    weights_.resize(steps);
    start_process(presample);
    const Lanes log_variance = filter(pass, length);

    const Density density(model_->specification().distribution, pass.params, pass.exact);
    const auto differentiate_law = [&](Index first, bool in_full) {
      checkpoint_now_and_then(pass.job, first);
      const std::span<Track* const> tracks = sweeps_.recorded();
      density.differentiate({tracks.front()->at(first), tracks.back()->at(first), &weights_[first]},
                            in_full, sweeps_.partials);
    };
    const bool exact = pass.exact.sum() > 0.0;
    for (Index first = steps - kStrip; exact && sweeps_.has_adjoints() && first >= 0;
         first -= kStrip) {
      differentiate_law(first, false);
      sweeps_.backward(first);
    }
    for (Index first = 0; first < steps; first += kStrip) {
      differentiate_law(first, true);
      sweeps_.forward(first, exact);
      if (pass.running_gradient != nullptr) sweeps_.add_scores(first, *pass.running_gradient);
    }
    sweeps_.report(pass.exact, deviance);
    deviance.value += log_variance;
  }

 private:
  /// A process takes nu, and not its reciprocal.
  [[gnu::cold]] void start_process(Presample presample) {
    std::vector<Lanes> params(model_->size());
    for (Index i = 0; i < model_->size(); ++i) params[i] = sweeps_.value_of(trace_->params[i]);
    presample.variance = sweeps_.value_of(trace_->presample);
    process_->start(params, presample);
  }

  /// Fills the recorded tracks, and returns the weighted sum of log h. Steps beyond a lane's series
  /// get harmless values.
  [[gnu::noinline]] Lanes filter(const Pass& pass, const Lanes& length) {
    LogSum log_variance;
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      const Index first = reader.first_step();
      for (Index i = 0; i < std::ssize(rows_); ++i) rows_[i] = sweeps_.recorded()[i]->at(first);
      process_->observe(reader.values(), moments_);
      log_variance.add(reader, moments_.variance);
      for (Index t = 0; t < kBlock; ++t) {
        rows_.front()[t] = reader.values()[t] - moments_.mean[t];
        rows_.back()[t] = moments_.variance[t];
        weights_[first + t] = reader.weights()[t];
      }
      for (Index t = 0; !reader.is_whole() && t < kBlock; ++t) {
        const Lanes step = broadcast(static_cast<double>(first + t));
        for (Lanes* row : rows_) row[t] = if_less(step, length, row[t], Lanes::Ones());
      }
    }
    return log_variance.total();
  }

  Moments moments_;
  const Model* model_;
  std::unique_ptr<Trace> trace_;
  Sweeps sweeps_;
  std::unique_ptr<Process> process_;
  std::vector<Lanes*> rows_;
  std::vector<Lanes> weights_;
};

}  // namespace

std::unique_ptr<Likelihood> general_likelihood(const Model& model, std::unique_ptr<Trace> trace) {
  return std::make_unique<GeneralLikelihood>(model, std::move(trace));
}

}  // namespace volcast
