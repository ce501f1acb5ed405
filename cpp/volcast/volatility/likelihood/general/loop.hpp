// Signals that feed back on one another within a block. All else is done a block at a time, but
// their links have to be followed step by step.
#pragma once

#include "volcast/volatility/likelihood/general/workspace.hpp"

namespace volcast {

class Loop {
 public:
  /// to_t += slope_t from_{t - lag}, for each column. Links come in the order of a step.
  struct Link {
    Block slope;
    Track* from;
    Track* to;
    Index lag;
  };

  explicit Loop(Index columns) : columns_(columns) {}

  /// The caller fills in its slope for each block.
  Block& add_link(Track& from, Track& to, Index lag);

  /// Carries gradients through the block. `left` counts the steps until each lane's series ends;
  /// beyond that the links are cut, so that nothing there can grow without bound.
  void run_forward(Index first, const Lanes& left);

  /// Carries adjoints the other way.
  void run_backward(Index first);

 private:
  /// A link over the current block.
  struct Run {
    const Lanes* slope;
    Lanes* from;
    Lanes* to;
    Index from_pitch, to_pitch;
  };

  void locate(Index first);

  template <Index Width>
  static void carry(std::span<Run> runs);

  Index columns_;
  std::deque<Link> links_;
  std::vector<Run> runs_;
};

}  // namespace volcast
