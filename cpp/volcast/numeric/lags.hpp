// The most recent values of a recursion, in a ring, so that a step moves nothing.
#pragma once

#include <vector>

#include "volcast/numeric/types.hpp"

namespace volcast {

template <class Number>
class Lags {
 public:
  explicit Lags(Index count) : values_(count), count_(count) {}

  Index size() const { return count_; }

  /// Lag 0 is the newest.
  Number& operator[](Index lag) { return values_[position(lag)]; }
  const Number& operator[](Index lag) const { return values_[position(lag)]; }

  /// Ages every value by a step and returns the new lag 0, which still holds the dropped value.
  Number& push() {
    newest_ = (newest_ == 0 ? count_ : newest_) - 1;
    return values_[newest_];
  }

  void fill(const Number& value) {
    for (Number& slot : values_) slot = value;
  }

  /// Visits the values, newest first.
  template <class Visitor>
  void for_each(Visitor visit) {
    for (Index lag = 0; lag < count_; ++lag) visit((*this)[lag]);
  }

 private:
  Index position(Index lag) const { return newest_ + lag - (newest_ + lag < count_ ? 0 : count_); }

  std::vector<Number> values_;
  Index count_;
  Index newest_ = 0;
};

}  // namespace volcast
