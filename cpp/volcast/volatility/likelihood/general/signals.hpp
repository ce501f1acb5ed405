// The series that a traced step computes from one another: the residual, each member of the state,
// and a long memory's sums. It works out which parameters move each, and which feed themselves.
#pragma once

#include "volcast/volatility/likelihood/general/trace.hpp"

namespace volcast {

/// A signal's value so many steps ago.
struct Tap {
  Index signal = -1;
  Index lag = 0;
};

struct Signal {
  /// The derivative of a signal's formula in an earlier value.
  struct Link {
    Index argument;
    Tap from;
    Symbol slope;
    bool in_loop = false;  ///< it feeds back within a block, and must be followed step by step
  };

  Symbol value;
  std::vector<Symbol> start{};  ///< its values before the first step, newest first
  Slopes slopes{};              ///< of its formula, in the parameters and the taps
  std::vector<Link> links{};    ///< those in taps that the parameters move
  Mask columns = 0;             ///< the parameters that move it
  Mask upstream = 0;            ///< the signals that reach it within a block
  bool is_looped = false;
  bool needs_adjoint = false;  ///< it is curved, or follows a signal that is
};

/// The residual comes first, then the members of the state, then a long memory's first two orders.
class Signals {
 public:
  Signals(Trace& trace, Index parameters);

  Index size() const { return std::ssize(signals_); }
  const Signal& operator[](Index i) const { return signals_[i]; }
  Index first_sum() const { return first_sum_; }

  /// Signals that share a loop are one group, in the order of a step. Sources come first.
  const std::vector<std::vector<Index>>& groups() const { return groups_; }

  bool is_parameter(Index argument) const { return argument < parameters_; }
  Tap tap(Index argument) const { return taps_[argument]; }

 private:
  void add(const Symbol& value, const std::vector<Symbol>& start, const std::vector<Symbol>& lags);
  void set_tap(const Symbol& argument, Tap tap);
  Mask columns_of(const Slopes& slopes) const;
  bool is_curved(const Slopes& slopes) const;
  void find_columns();
  void find_loops();

  Tape* tape_;
  Index parameters_;
  Index first_sum_ = 0;
  std::vector<Signal> signals_;
  std::vector<Tap> taps_;  // by symbol
  std::vector<std::vector<Index>> groups_;
};

}  // namespace volcast
