#include "volcast/volatility/likelihood/general/workspace.hpp"

namespace volcast {

[[gnu::cold]] Track& Workspace::add_window(Index depth, Index columns) {
  Track& track = tracks_.emplace_back(depth, columns);
  if (depth * columns > 0) lagged_.push_back(&track);
  return track;
}

[[gnu::cold]] Track& Workspace::add_series(Index depth) {
  Track& track = add_window(depth, 1);
  track.is_series_ = true;
  return track;
}

[[gnu::cold]] void Workspace::bind(const Symbol& symbol, Track& track, Index lag, Index column) {
  bound_.resize(tape_->size());
  if (!tape_->varies(symbol) || bound_[symbol.id]) return;
  bound_[symbol.id] = true;
  tape_->make_given(symbol);
  views_.push_back({symbol, &track, lag, column});
}

[[gnu::cold]] Symbol Workspace::view(Track& track, Index lag, Index column) {
  Symbol& symbol = made_[{&track, lag, column}];
  if (symbol.tape == nullptr) bind(symbol = tape_->step_input(), track, lag, column);
  return symbol;
}

[[gnu::cold]] Symbol Workspace::view(Block& block) {
  Symbol& symbol = blocks_[&block];
  return symbol.tape != nullptr ? symbol : symbol = tape_->step_input();
}

/// Only the views that are read, and that move, are left for `seek`.
[[gnu::cold]] void Workspace::link(TapeValues& values) {
  for (const auto& [block, symbol] : blocks_) {
    if (values.is_used(symbol)) values.block(symbol) = block->data();
  }
  for (const auto& [symbol, track, lag, column] : views_) {
    if (!values.is_used(symbol)) continue;
    values.block(symbol) = track->at(0, column) - lag;
    if (track->is_series_ || track->room_ > kBlock)
      moving_.push_back({&values.block(symbol), track, column * track->pitch() - lag});
  }
}

void Workspace::hold(Index steps) {
  for (Track& track : tracks_) {
    if (!track.is_series_) continue;
    track.wrap_ = steps > 0 ? -1 : track.room_ - 1;
    const Index size = steps + 2 * track.depth_;
    if (size > std::ssize(track.values_)) track.values_.resize(size);
  }
}

void Workspace::seek(Index first) {
  first_ = first;
  for (const auto& [block, track, offset] : moving_) *block = track->at(first) + offset;
}

void Workspace::slide(Index first) {
  for (Track* track : lagged_) {
    if (track->wrapped(first) != 0 || first == 0) continue;
    for (Index column = 0; column < track->columns_; ++column) {
      Lanes* const values = track->at(0, column) - track->depth_;
      for (Index t = 0; t < track->depth_; ++t) values[t] = values[track->room_ + t];
    }
  }
}

}  // namespace volcast
