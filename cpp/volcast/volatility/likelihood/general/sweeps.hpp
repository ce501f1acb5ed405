// Turns a traced step into the programs that give the likelihood's derivatives.
//
// Going forward, each signal's gradient G follows from those of its taps. With D the error law's
// deviance in (z, h, shapes), the gradient is sum_t D' G, and Fisher scoring takes sum_t G' D'' G
// for the Hessian. The exact Hessian adds the curvature of the step's own formulas,
//   sum_t G' (D' (z, h)'' + sum_k adjoint_k formula_k'') G,
// where a signal's adjoint is the whole deviance's slope in it, found by going backward. So no
// second derivative goes through the recursion. The two parts are summed apart, which gives a
// scoring lane the same bits whatever its neighbours ask for.
#pragma once

#include "volcast/volatility/likelihood/general/loop.hpp"
#include "volcast/volatility/likelihood/general/signals.hpp"

namespace volcast {

class Sweeps {
 public:
  /// What is kept of a signal. A gradient's columns are the parameters that move it.
  struct Tracks {
    Track* values = nullptr;
    Track* gradient = nullptr;
    Track* adjoint = nullptr;
    Index columns = 0;
  };

  Sweeps(Trace& trace, const Model& model);

  /// Sets the steady symbols and the values before the first step, and holds the recorded
  /// tracks for so many steps. With zero they hold one block, and there is no going backward.
  void start(const Pass& pass, const Presample& presample, Index steps);

  /// Where the process writes: the residual, the rows of Moments::record, and the variance.
  std::span<Track* const> recorded() const { return recorded_; }

  Lanes value_of(const Symbol& steady) const { return values_->steady_value(steady); }
  bool has_adjoints() const { return backward_.size() > 0; }

  /// Each takes the block that begins at `first`, with `partials` already worked out for it.
  /// Backward blocks come first, if any, and from the last.
  void backward(Index first);
  void forward(Index first, bool exact);

  /// Carries lane 0's running gradient over the block that has just gone forward.
  void add_scores(Index first, Table& running);

  /// The sums so far, without the logarithms of the variances.
  void report(const Lanes& exact, Deviance& deviance);

  /// Comes before a forward block, and before the process writes it.
  void slide(Index first) { workspace_.slide(first); }

  PartialsOf<Block> partials, noise_partials;

 private:
  enum FractionalRow : std::uint8_t { kSumOfValues, kSumOfAdjoints, kSumOfGradients };

  Symbol gradient(Index argument, Index parameter);
  Symbol total_slope(const Slopes& slopes, Index parameter);
  Index column(Index signal, Index parameter) const;
  Symbol sum(const Symbol& x) { return trace_->tape.sum_over_steps(x, one_); }

  const Tracks& summed() const { return tracks_[signals_.tap(long_memory_->summed.id).signal]; }

  void make_tracks();
  void plan_gradients(std::span<const Index> group);
  Loop* plan_loop(std::span<const Index> group, Track* Tracks::* track, BlockProgram& program);
  void plan_scoring(Index first_shape);
  void plan_law(const Symbol& z, const Symbol& h, Index first_shape, PartialsOf<Block>& law,
                std::span<Symbol> scores);
  void plan_adjoints(std::span<const Index> group);
  void plan_curvature();
  void add_to_adjoint(Tap tap, const Symbol& amount);

  void start_signal(Index signal);
  void sum_forward();
  void sum_backward();
  void add_curvature_of_start(Index signal, std::span<Lanes> hessian);

  Block ones_;
  std::array<Block, 2> sum_orders_;  // a long memory's derivatives in d
  Lanes length_;
  Trace* trace_;
  LongMemory<Symbol>* long_memory_;  // null if the equation has none
  const Specification* specification_;
  Index size_;
  Index steps_ = 0;
  Signals signals_;
  Workspace workspace_;
  std::vector<Tracks> tracks_;
  std::vector<Track*> recorded_;
  Track* score_track_ = nullptr;
  std::unique_ptr<FractionalSum> fractional_;
  std::deque<Loop> loops_;

  std::vector<std::vector<Symbol>> gradients_;  // this step's, by signal and parameter
  Symbol one_, deviance_;
  Slopes local_slopes_;  // of one step's deviance, with the law's slopes held as they are
  std::vector<Symbol> first_;
  std::vector<Symbol> scoring_ = std::vector<Symbol>(packed(size_, 0));
  std::vector<Symbol> curvature_ = scoring_;
  BlockProgram forward_, backward_, scores_;
  Index scoring_size_ = 0;  // of the forward program
  std::unique_ptr<TapeValues> values_;
};

}  // namespace volcast
