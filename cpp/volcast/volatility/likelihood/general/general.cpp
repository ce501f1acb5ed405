// The likelihood of any equation. The model's process filters the series and records its state.
// Scoring takes the derivatives block by block as it goes. The exact Hessian needs the whole record
// first, then a sweep back and a sweep forward.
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
    ones_.fill(Lanes::Ones());
  }

  void evaluate(const Pass& pass, Deviance& deviance) override {
    const Presample presample = pass.presample();
    const Lanes length = presample.end - presample.time;
    const Index steps = ceil_div(static_cast<Index>(length.maxCoeff()), kBlock) * kBlock;
    const bool goes_back = pass.exact.sum() > 0.0 && sweeps_.has_adjoints();
    sweeps_.start(pass, presample, goes_back ? steps : 0);
    start_process(presample);
    const Density density(model_->specification().distribution, pass.params, pass.exact);
    if (trace_->noise >= 0) noise_law_.emplace(Distribution::normal, pass.params, pass.exact);

    LogSum log_variance;
    kept_.clear();
    weights_.clear();
    for (LaneReader reader = read_internal(pass.samples, pass.job); reader.next();) {
      const Index first = reader.first_step();
      if (!goes_back) sweeps_.slide(first);
      filter(reader, length);
      log_variance.add(reader, moments_.variance);
      note_ends(pass, first, deviance);
      if (goes_back) {
        keep_weights(reader);
      } else {
        forward(pass, density, first, reader.weights());
      }
    }
    for (Index first = steps - kBlock; goes_back && first >= 0; first -= kBlock) {
      checkpoint_now_and_then(pass.job, first);
      differentiate_law(density, first, weights_of(first), false);
      sweeps_.backward(first);
    }
    for (Index first = 0; goes_back && first < steps; first += kBlock) {
      checkpoint_now_and_then(pass.job, first);
      sweeps_.slide(first);
      forward(pass, density, first, weights_of(first));
    }
    sweeps_.report(pass.exact, deviance);
    deviance.value += log_variance.total();
  }

 private:
  /// A process takes nu, and not its reciprocal.
  [[gnu::cold]] void start_process(Presample presample) {
    std::vector<Lanes> params(model_->size());
    for (Index i = 0; i < model_->size(); ++i) params[i] = sweeps_.value_of(trace_->params[i]);
    presample.variance = sweeps_.value_of(trace_->presample);
    process_->start(params, presample);
  }

  /// Records a block. Steps beyond a lane's series get harmless values.
  [[gnu::noinline]] void filter(const LaneReader& reader, const Lanes& length) {
    const Index first = reader.first_step();
    for (Index i = 0; i < std::ssize(rows_); ++i) rows_[i] = sweeps_.recorded()[i]->at(first);
    process_->observe(reader.values(), moments_);
    for (Index t = 0; t < kBlock; ++t) {
      rows_.front()[t] = reader.values()[t] - moments_.mean[t];
      rows_.back()[t] = moments_.variance[t];
    }
    for (Index t = 0; !reader.is_whole() && t < kBlock; ++t) {
      const Lanes step = broadcast(static_cast<double>(first + t));
      for (Lanes* row : rows_) row[t] = if_less(step, length, row[t], Lanes::Ones());
    }
  }

  void note_ends(const Pass& pass, Index first, Deviance& deviance) const {
    for (Index lane = 0; lane < kLanes; ++lane) {
      const auto note = [&](Index end, Lanes& variance) {
        if (end > first && end <= first + kBlock)
          variance[lane] = moments_.variance[end - 1 - first][lane];
      };
      note(pass.samples[lane]->warm_up, deviance.warmed_variance);
      note(std::ssize(pass.samples[lane]->values), deviance.last_variance);
    }
  }

  /// Most blocks have none but ones.
  void keep_weights(const LaneReader& reader) {
    const bool is_even = !reader.has_weights() && !reader.has_gaps();
    weights_.push_back(is_even ? -1 : std::ssize(kept_));
    if (!is_even) kept_.push_back(reader.weights());
  }

  const Block& weights_of(Index step) const {
    const Index position = weights_[step / kBlock];
    return position < 0 ? ones_ : kept_[position];
  }

  void differentiate_law(const Density& density, Index first, const Block& weights, bool in_full) {
    const std::span<Track* const> tracks = sweeps_.recorded();
    density.differentiate({tracks.front()->at(first), tracks.back()->at(first), weights.data()},
                          in_full, sweeps_.partials);
    if (!noise_law_) return;
    const BlockInputs noise{tracks[1 + trace_->noise]->at(first),
                            tracks[2 + trace_->noise]->at(first), weights.data()};
    noise_law_->differentiate(noise, in_full, sweeps_.noise_partials);
    for (Index t = 0; in_full && t < kBlock; ++t)
      sweeps_.noise_partials.value[t] +=
          noise.weight[t] * logarithm(noise.variance[t] * (1.0 / kNoNoise));
  }

  [[gnu::noinline]] void forward(const Pass& pass, const Density& density, Index first,
                                 const Block& weights) {
    differentiate_law(density, first, weights, true);
    sweeps_.forward(first, pass.exact.sum() > 0.0);
    if (pass.running_gradient != nullptr) sweeps_.add_scores(first, *pass.running_gradient);
  }

  Moments moments_;
  Block ones_;
  std::optional<Density> noise_law_;
  const Model* model_;
  std::unique_ptr<Trace> trace_;
  Sweeps sweeps_;
  std::unique_ptr<Process> process_;
  std::vector<Lanes*> rows_;
  std::vector<Block> kept_;
  std::vector<Index> weights_;  // each block's place among those kept, or -1
};

}  // namespace

std::unique_ptr<Likelihood> general_likelihood(const Model& model, std::unique_ptr<Trace> trace) {
  return std::make_unique<GeneralLikelihood>(model, std::move(trace));
}

}  // namespace volcast
