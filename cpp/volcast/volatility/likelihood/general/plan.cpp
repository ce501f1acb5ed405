// Making the programs that sweeps.hpp describes.
#include "volcast/volatility/likelihood/general/sweeps.hpp"

namespace volcast {

[[gnu::cold]] Sweeps::Sweeps(Trace& trace, const Model& model)
    : trace_(&trace),
      long_memory_(trace.long_memory ? &*trace.long_memory : nullptr),
      specification_(&model.specification()),
      size_(model.size()),
      signals_(trace, size_),
      workspace_(trace.tape),
      gradients_(signals_.size(), std::vector<Symbol>(size_)),
      forward_(trace.tape),
      backward_(trace.tape),
      scores_(trace.tape) {
  make_tracks();
  for (const std::vector<Index>& group : signals_.groups()) plan_gradients(group);
  plan_scoring(model.first_shape());
  scoring_size_ = forward_.size();

  for (const auto& [argument, slope] : local_slopes_) {
    if (!signals_.is_parameter(argument)) add_to_adjoint(signals_.tap(argument), slope);
  }
  for (Index i = std::ssize(signals_.groups()) - 1; i >= 0; --i)
    plan_adjoints(signals_.groups()[i]);
  plan_curvature();

  values_ = std::make_unique<TapeValues>(trace.tape);
  for (BlockProgram* program : {&forward_, &backward_, &scores_}) program->link(*values_);
  workspace_.link(*values_);
}

[[gnu::cold]] void Sweeps::make_tracks() {
  const auto record = [&](const Symbol& symbol, Index depth) {
    workspace_.bind(symbol, *recorded_.emplace_back(&workspace_.add_series(depth)));
    return recorded_.back();
  };
  for (Index i = 0; i < signals_.size(); ++i) {
    const Signal& signal = signals_[i];
    const bool is_sum = i >= signals_.first_sum();
    const Index depth = std::ssize(signal.start);
    Tracks& tracks = tracks_.emplace_back();
    tracks.columns = std::popcount(signal.columns);
    if (!is_sum) tracks.values = record(signal.value, depth);
    for (Index lag = 0; lag < depth; ++lag)
      workspace_.bind(trace_->members[i - 1].lags[lag], *tracks.values, lag + 1);
    tracks.gradient = &workspace_.add_window(depth, tracks.columns);
    if (signal.needs_adjoint && i <= signals_.first_sum())
      tracks.adjoint = &workspace_.add_series(is_sum ? long_memory_->truncation : depth);
  }
  for (const Symbol& regressor : trace_->regressors) record(regressor, 0);
  record(trace_->variance, 0);
  ones_.fill(Lanes::Ones());
  one_ = workspace_.view(ones_);
  if (long_memory_ == nullptr) return;
  fractional_ =
      std::make_unique<FractionalSum>(long_memory_->truncation, kSumOfGradients + summed().columns);
  for (Index k = 1; k < 3; ++k) workspace_.bind(long_memory_->orders[k], sum_orders_[k - 1]);
}

Index Sweeps::column(Index signal, Index parameter) const {
  return std::popcount(signals_[signal].columns & bits_below(parameter));
}

[[gnu::cold]] Symbol Sweeps::gradient(Index argument, Index parameter) {
  if (signals_.is_parameter(argument)) return argument == parameter ? 1.0 : 0.0;
  const auto [signal, lag] = signals_.tap(argument);
  if (!contains(signals_[signal].columns, parameter)) return 0.0;
  if (lag == 0) return gradients_[signal][parameter];
  return workspace_.view(*tracks_[signal].gradient, lag, column(signal, parameter));
}

[[gnu::cold]] Symbol Sweeps::total_slope(const Slopes& slopes, Index parameter) {
  Symbol total;
  for (const auto& [argument, slope] : slopes) total += slope * gradient(argument, parameter);
  return total;
}

[[gnu::cold]] void Sweeps::plan_gradients(std::span<const Index> group) {
  if (group[0] == signals_.first_sum()) forward_.call([this] { sum_forward(); });
  for (const Index i : group) {
    const Signal& signal = signals_[i];
    const bool is_sum = i >= signals_.first_sum();
    Slopes outside = signal.slopes;
    for (const Signal::Link& link : signal.links) {
      if (link.in_loop)
        std::erase_if(outside, [&](Slope s) { return s.argument == link.argument; });
    }
    for_each_bit(signal.columns, [&](Index j) {
      const Symbol place = workspace_.view(*tracks_[i].gradient, 0, column(i, j));
      const Symbol slope = is_sum ? place : total_slope(outside, j);
      gradients_[i][j] = signal.is_looped ? place : slope;
      if (signal.is_looped || !signal.start.empty()) forward_.store(slope, place);
    });
  }
  if (Loop* const loop = plan_loop(group, &Tracks::gradient, forward_)) {
    forward_.call([this, loop] {
      const Index first = workspace_.first();
      loop->run_forward(first, length_ - static_cast<double>(first));
    });
  }
}

[[gnu::cold]] Loop* Sweeps::plan_loop(std::span<const Index> group, Track* Tracks::* track,
                                      BlockProgram& program) {
  if (!signals_[group[0]].is_looped) return nullptr;
  Loop& loop = loops_.emplace_back(tracks_[group[0]].columns);
  for (const Index i : group) {
    for (const Signal::Link& link : signals_[i].links) {
      if (!link.in_loop) continue;
      Block& slope =
          loop.add_link(*(tracks_[link.from.signal].*track), *(tracks_[i].*track), link.from.lag);
      program.store(link.slope, workspace_.view(slope));
    }
  }
  return &loop;
}

[[gnu::cold]] void Sweeps::plan_scoring(Index first_shape) {
  std::vector<Symbol> scores(size_);
  Symbol deviance, held;
  const auto add_law = [&](const Symbol& z, const Symbol& h, Index shape, PartialsOf<Block>& law) {
    plan_law(z, h, shape, law, scores);
    deviance += workspace_.view(law.value);
    held += workspace_.view(law.z) * z + workspace_.view(law.h) * h;
  };
  add_law(trace_->residual, trace_->variance, first_shape, partials);
  if (const Index noise = trace_->noise; noise >= 0)
    add_law(trace_->members[noise].next, trace_->members[noise + 1].next, size_, noise_partials);

  score_track_ = &workspace_.add_window(0, size_);
  for (Index j = 0; j < size_; ++j) {
    scores_.store(scores[j], workspace_.view(*score_track_, 0, j));
    first_.push_back(sum(scores[j]));
  }
  deviance_ = sum(deviance);
  forward_.add_up({&deviance_, 1});
  forward_.add_up(first_);
  forward_.add_up(scoring_);
  local_slopes_ = trace_->tape.slopes(held);
}

[[gnu::cold]] void Sweeps::plan_law(const Symbol& z, const Symbol& h, Index first_shape,
                                    PartialsOf<Block>& law, std::span<Symbol> scores) {
  // The law's arguments, with D's first and second derivatives in them.
  std::vector<Slopes> arguments{trace_->tape.slopes(z), trace_->tape.slopes(h)};
  std::vector<Block*> first{&law.z, &law.h};
  std::vector<Block*> second{&law.zz, &law.zh, &law.hh};
  for (Index s = 0; first_shape + s < size_; ++s) {
    arguments.push_back({{first_shape + s, 1.0}});
    first.push_back(&law.s[s]);
    second.insert(second.end(), {&law.sz[s], &law.sh[s]});
    for (Index r = 0; r <= s; ++r) second.push_back(&law.ss[packed(s, r)]);
  }
  const Index count = std::ssize(arguments);
  std::vector<std::vector<Symbol>> moves(count);
  for (Index a = 0; a < count; ++a) {
    for (Index j = 0; j < size_; ++j) moves[a].push_back(total_slope(arguments[a], j));
  }

  for (Index j = 0; j < size_; ++j) {
    std::vector<Symbol> pulls(count);
    for (Index a = 0; a < count; ++a) {
      scores[j] += workspace_.view(*first[a]) * moves[a][j];
      for (Index b = 0; b < count; ++b)
        pulls[a] += workspace_.view(*second[packed(std::max(a, b), std::min(a, b))]) * moves[b][j];
    }
    for (Index i = j; i < size_; ++i) {
      for (Index a = 0; a < count; ++a) scoring_[packed(i, j)] += sum(pulls[a] * moves[a][i]);
    }
  }
}

[[gnu::cold]] void Sweeps::add_to_adjoint(Tap tap, const Symbol& amount) {
  if (tracks_[tap.signal].adjoint == nullptr) return;
  const Symbol place = workspace_.view(*tracks_[tap.signal].adjoint, tap.lag);
  backward_.store(place + amount, place);
}

[[gnu::cold]] void Sweeps::plan_adjoints(std::span<const Index> group) {
  if (tracks_[group[0]].adjoint == nullptr) return;
  if (group[0] == signals_.first_sum()) return backward_.call([this] { sum_backward(); });
  if (Loop* const loop = plan_loop(group, &Tracks::adjoint, backward_))
    backward_.call([this, loop] { loop->run_backward(workspace_.first()); });
  for (const Index i : group) {
    for (const Signal::Link& link : signals_[i].links) {
      if (!link.in_loop)
        add_to_adjoint(link.from, link.slope * workspace_.view(*tracks_[i].adjoint));
    }
  }
}

[[gnu::cold]] void Sweeps::plan_curvature() {
  std::map<Index, Symbol> weighted;  // by argument, the slope of D + sum_k adjoint_k formula_k
  for (const auto& [argument, slope] : local_slopes_) weighted[argument] = slope;
  for (Index i = 0; i < signals_.first_sum(); ++i) {
    if (tracks_[i].adjoint == nullptr) continue;
    for (const auto& [argument, slope] : signals_[i].slopes)
      weighted[argument] += workspace_.view(*tracks_[i].adjoint) * slope;
  }
  for (const auto& [argument, slope] : weighted) {
    for (Index j = 0; j < size_; ++j) {
      const Symbol pull = total_slope(trace_->tape.slopes(slope), j);
      for (Index i = j; pull != 0.0 && i < size_; ++i)
        curvature_[packed(i, j)] += sum(pull * gradient(argument, i));
    }
  }
  forward_.add_up(curvature_);
}

}  // namespace volcast
