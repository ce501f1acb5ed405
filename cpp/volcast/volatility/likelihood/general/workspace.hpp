// The arrays behind the general likelihood's symbols, and the strip of steps that they now show.
#pragma once

#include <map>

#include "volcast/numeric/strip_program.hpp"

namespace volcast {

/// Values by step, in one or more columns, with room for `depth` steps before the first.
class Track {
 public:
  /// It holds the whole series, or else only the current strip and the steps that lead up to it.
  Track(Index depth, Index columns, bool is_whole)
      : depth_(depth),
        room_(is_whole ? 0 : static_cast<Index>(std::bit_ceil<Mask>(std::max(depth, kStrip)))),
        values_(is_whole ? 0 : columns * pitch()) {}

  Index depth() const { return depth_; }
  Index pitch() const { return depth_ + room_; }

  /// The strip that begins at step `first`.
  Lanes* at(Index first, Index column = 0) {
    return values_.data() + column * pitch() + depth_ + (first & (room_ - 1));
  }

 private:
  friend class Workspace;

  Index depth_, room_;
  std::vector<Lanes> values_;
};

class Workspace {
 public:
  explicit Workspace(Tape& tape) : tape_(&tape) {}

  Track& add_series(Index depth) { return tracks_.emplace_back(depth, 1, true); }
  Track& add_window(Index depth, Index columns) {
    return tracks_.emplace_back(depth, columns, false);
  }

  /// The symbol's value is the track's `lag` steps earlier, unless it has a track already.
  void bind(const Symbol& symbol, Track& track, Index lag = 0, Index column = 0);

  void bind(const Symbol& symbol, Strip& strip) { strips_[&strip] = symbol; }

  /// The symbol that is so bound.
  Symbol view(Track& track, Index lag = 0, Index column = 0);
  Symbol view(Strip& strip);

  /// Once the tape is complete, and before `seek`.
  void link(TapeValues& values);

  /// Makes room for a series of so many steps.
  void reserve(Index steps);

  /// Moves to the strip that begins at `first`.
  void seek(Index first);
  Index first() const { return first_; }

  /// Before the next strip of a forward sweep, a full window keeps only its last steps.
  void slide();

 private:
  struct View {
    Symbol symbol;
    Track* track;
    Index lag, column;
  };

  Tape* tape_;
  TapeValues* values_ = nullptr;
  Index first_ = 0;
  std::deque<Track> tracks_;
  std::vector<View> views_;
  std::vector<bool> bound_;  // by symbol
  std::map<std::tuple<Track*, Index, Index>, Symbol> made_;
  std::map<Strip*, Symbol> strips_;
};

}  // namespace volcast
