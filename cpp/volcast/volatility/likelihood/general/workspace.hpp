// The arrays behind the general likelihood's symbols, and the block of steps that they now show.
#pragma once

#include <map>

#include "volcast/numeric/block_program.hpp"

namespace volcast {

/// Values by step, in one or more columns, with room for `depth` steps before the first.
class Track {
 public:
  /// A window holds only the latest blocks and the steps that lead up to them. With room for twice
  /// its depth, less is copied when it slides.
  Track(Index depth, Index columns)
      : depth_(depth),
        columns_(columns),
        room_(static_cast<Index>(std::bit_ceil<Mask>(std::max(2 * depth, kBlock)))),
        values_(columns * pitch()) {}

  Index depth() const { return depth_; }
  Index pitch() const { return depth_ + room_; }

  /// The block that begins at step `first`.
  Lanes* at(Index first, Index column = 0) {
    return values_.data() + column * pitch() + depth_ + wrapped(first);
  }

 private:
  friend class Workspace;

  Index depth_, columns_, room_;
  Index wrap_ = room_ - 1;  // all ones while it holds the whole series
  bool is_series_ = false;

  Index wrapped(Index step) const {
    return static_cast<Index>(static_cast<std::size_t>(step) & static_cast<std::size_t>(wrap_));
  }
  std::vector<Lanes> values_;
};

class Workspace {
 public:
  explicit Workspace(Tape& tape) : tape_(&tape) {}

  /// A series can be held whole, or else as a window.
  Track& add_series(Index depth);
  Track& add_window(Index depth, Index columns);

  /// The symbol's value is the track's `lag` steps earlier, unless it has a track already.
  void bind(const Symbol& symbol, Track& track, Index lag = 0, Index column = 0);

  void bind(const Symbol& symbol, Block& block) { blocks_[&block] = symbol; }

  /// The symbol that is so bound.
  Symbol view(Track& track, Index lag = 0, Index column = 0);
  Symbol view(Block& block);

  /// Once the tape is complete, and before `seek`.
  void link(TapeValues& values);

  /// Holds the series whole, for so many steps, or with zero a block at a time.
  void hold(Index steps);

  /// Moves to the block that begins at `first`.
  void seek(Index first);
  Index first() const { return first_; }

  /// Before each block of a forward sweep is written, a full window keeps only its last steps.
  void slide(Index first);

 private:
  struct View {
    Symbol symbol;
    Track* track;
    Index lag, column;
  };

  struct MovingView {
    Lanes** block;
    Track* track;
    Index offset;
  };

  Tape* tape_;
  Index first_ = 0;
  std::deque<Track> tracks_;
  std::vector<Track*> lagged_;
  std::vector<View> views_;
  std::vector<MovingView> moving_;
  std::vector<bool> bound_;  // by symbol
  std::map<std::tuple<Track*, Index, Index>, Symbol> made_;
  std::map<Block*, Symbol> blocks_;
};

}  // namespace volcast
