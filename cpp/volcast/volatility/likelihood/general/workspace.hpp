// The arrays behind the general likelihood's symbols, and the strip of steps that they now show.
#pragma once

#include <map>

#include "volcast/numeric/strip_program.hpp"

namespace volcast {

/// Values by step, in one or more columns, with room for `depth` steps before the first.
class Track {
 public:
  /// A window holds only the current `steps` and those that lead up to them.
  Track(Index depth, Index columns, Index steps)
      : depth_(depth),
        columns_(columns),
        room_(static_cast<Index>(std::bit_ceil<Mask>(std::max(depth, steps)))),
        values_(columns * pitch()) {}

  Index depth() const { return depth_; }
  Index pitch() const { return depth_ + room_; }

  /// The strip that begins at step `first`.
  Lanes* at(Index first, Index column = 0) {
    return values_.data() + column * pitch() + depth_ + wrapped(first);
  }

 private:
  friend class Workspace;

  Index depth_, columns_, room_;
  Index wrap_ = room_ - 1;  // all ones while it holds the whole series

  Index wrapped(Index step) const {
    return static_cast<Index>(static_cast<std::size_t>(step) & static_cast<std::size_t>(wrap_));
  }
  std::vector<Lanes> values_;
};

class Workspace {
 public:
  explicit Workspace(Tape& tape) : tape_(&tape) {}

  /// A series can be held whole, or else a block at a time. A window is held a strip at a time.
  Track& add_series(Index depth) { return *series_.emplace_back(&add(depth, 1, kBlock)); }
  Track& add_window(Index depth, Index columns) { return add(depth, columns, kStrip); }

  /// The symbol's value is the track's `lag` steps earlier, unless it has a track already.
  void bind(const Symbol& symbol, Track& track, Index lag = 0, Index column = 0);

  void bind(const Symbol& symbol, Strip& strip) { strips_[&strip] = symbol; }

  /// The symbol that is so bound.
  Symbol view(Track& track, Index lag = 0, Index column = 0);
  Symbol view(Strip& strip);

  /// Once the tape is complete, and before `seek`.
  void link(TapeValues& values);

  /// Holds the series whole, for so many steps, or with zero a block at a time.
  void hold(Index steps);

  /// Moves to the strip that begins at `first`.
  void seek(Index first);
  Index first() const { return first_; }

  /// Before each strip of a forward sweep is written, a full window keeps only its last steps.
  void slide(Index first);

 private:
  struct View {
    Symbol symbol;
    Track* track;
    Index lag, column;
  };

  Track& add(Index depth, Index columns, Index steps);

  Tape* tape_;
  TapeValues* values_ = nullptr;
  Index first_ = 0;
  std::deque<Track> tracks_;
  std::vector<Track*> series_, lagged_;
  std::vector<View> views_;
  std::vector<bool> bound_;  // by symbol
  std::map<std::tuple<Track*, Index, Index>, Symbol> made_;
  std::map<Strip*, Symbol> strips_;
};

}  // namespace volcast
