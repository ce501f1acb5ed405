#include "volcast/volatility/likelihood/general/workspace.hpp"

namespace volcast {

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

[[gnu::cold]] Symbol Workspace::view(Strip& strip) {
  Symbol& symbol = strips_[&strip];
  return symbol.tape != nullptr ? symbol : symbol = tape_->step_input();
}

/// Only the views that are read, and that move, are left for `seek`.
[[gnu::cold]] void Workspace::link(TapeValues& values) {
  values_ = &values;
  for (const auto& [strip, symbol] : strips_) values.strip(symbol) = strip->data();
  std::erase_if(views_, [&](const View& view) {
    const bool stays = view.track->room_ == kStrip;
    if (stays) values.strip(view.symbol) = view.track->at(0, view.column) - view.lag;
    return stays || !values.is_used(view.symbol);
  });
}

void Workspace::reserve(Index steps) {
  for (Track& track : tracks_) {
    const Index size = steps + 2 * track.depth_;
    if (track.room_ == 0 && size > std::ssize(track.values_)) track.values_.resize(size);
  }
}

void Workspace::seek(Index first) {
  first_ = first;
  for (const auto& [symbol, track, lag, column] : views_)
    values_->strip(symbol) = track->at(first, column) - lag;
}

void Workspace::slide() {
  for (Track& track : tracks_) {
    if (track.room_ == 0 || (first_ & (track.room_ - 1)) != 0 || first_ == 0) continue;
    Lanes* const end = track.values_.data() + track.values_.size();
    for (Lanes* column = track.values_.data(); column != end; column += track.pitch()) {
      for (Index t = 0; t < track.depth_; ++t) column[t] = column[track.room_ + t];
    }
  }
}

}  // namespace volcast
