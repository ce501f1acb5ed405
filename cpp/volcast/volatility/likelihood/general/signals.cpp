#include "volcast/volatility/likelihood/general/signals.hpp"

namespace volcast {

[[gnu::cold]] Signals::Signals(Trace& trace, Index parameters)
    : tape_(&trace.tape), parameters_(parameters), taps_(trace.tape.size()) {
  add(trace.residual, {}, {});
  for (const Trace::Member& member : trace.members) add(member.next, member.start, member.lags);
  first_sum_ = size();
  // Derivatives can be taken only once every signal is an argument.
  for (Index i = 0; i < size(); ++i) {
    Signal& signal = signals_[i];
    const bool is_first = tape_->varies(signal.value) && taps_[signal.value.id].signal == i &&
                          taps_[signal.value.id].lag == 0;
    signal.slopes = is_first ? tape_->slopes_of_formula(signal.value) : tape_->slopes(signal.value);
  }
  for (Index order = 0; trace.long_memory && order < 2; ++order) {
    const Symbol& sum = trace.long_memory->orders[order];
    taps_[sum.id] = {size(), 0};
    signals_.push_back({.value = sum, .slopes = {{trace.long_memory->summed.id, 1.0}}});
  }
  find_columns();
  find_loops();
}

/// A value that is some other signal's already stays that one's, and this signal copies it.
[[gnu::cold]] void Signals::add(const Symbol& value, const std::vector<Symbol>& start,
                                const std::vector<Symbol>& lags) {
  if (tape_->varies(value) && !tape_->is_given(value.id)) set_tap(value, {size(), 0});
  for (Index i = 0; i < std::ssize(lags); ++i) set_tap(lags[i], {size(), i + 1});
  signals_.push_back({value, start});
}

void Signals::set_tap(const Symbol& argument, Tap tap) {
  tape_->make_argument(argument);
  taps_[argument.id] = tap;
}

Mask Signals::columns_of(const Slopes& slopes) const {
  Mask columns = 0;
  for (const auto& [argument, value] : slopes)
    columns |= is_parameter(argument) ? bit(argument) : signals_[tap(argument).signal].columns;
  return columns;
}

[[gnu::cold]] bool Signals::is_curved(const Slopes& slopes) const {
  bool curved = false;
  for (const Slope& slope : slopes) {  // every second derivative has to reach the tape
    curved |= columns_of({slope}) != 0 && columns_of(tape_->slopes(slope.value)) != 0;
  }
  return curved;
}

[[gnu::cold]] void Signals::find_columns() {
  for (Signal& signal : signals_) {
    for (Index i = 0; i < std::ssize(signal.start); ++i) {
      if (i > 0 && signal.start[i] == signal.start[i - 1]) continue;
      signal.columns |= columns_of(tape_->slopes(signal.start[i]));
      signal.needs_adjoint |= is_curved(tape_->slopes(signal.start[i]));
    }
  }
  for (Index round = 0; round < size(); ++round) {
    for (Signal& signal : signals_) signal.columns |= columns_of(signal.slopes);
  }
  for (Signal& signal : signals_) {
    signal.needs_adjoint |= is_curved(signal.slopes);
    for (const auto& [argument, slope] : signal.slopes) {
      if (is_parameter(argument)) continue;
      // A long memory has its own parameter, so it must come first even if nothing else moves it.
      if (signals_[tap(argument).signal].columns != 0 || tap(argument).signal >= first_sum_)
        signal.links.push_back({argument, tap(argument), slope});
    }
    std::ranges::sort(signal.links, {}, [](const Signal::Link& link) { return -link.from.lag; });
  }
}

[[gnu::cold]] void Signals::find_loops() {
  for (Index round = 0; round < size(); ++round) {
    for (Signal& signal : signals_) {
      for (const Signal::Link& link : signal.links) {
        const Signal& source = signals_[link.from.signal];
        signal.needs_adjoint |= source.needs_adjoint;
        if (link.from.lag < kBlock) signal.upstream |= source.upstream | bit(link.from.signal);
      }
    }
  }
  std::vector<std::array<Index, 4>> order;  // equal first two mean one group
  for (Index i = 0; i < size(); ++i) {
    Signal& signal = signals_[i];
    signal.is_looped = contains(signal.upstream, i);
    for (Signal::Link& link : signal.links)
      link.in_loop = link.from.lag < kBlock && contains(signals_[link.from.signal].upstream, i);
    const Mask reach = signal.upstream | bit(i);
    order.push_back({std::popcount(reach), static_cast<Index>(reach), signal.value.id, i});
  }
  std::ranges::sort(order);
  for (Index i = 0; i < size(); ++i) {
    if (i == 0 || order[i][1] != order[i - 1][1]) groups_.emplace_back();
    groups_.back().push_back(order[i][3]);
  }
}

}  // namespace volcast
