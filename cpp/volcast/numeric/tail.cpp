#include "volcast/numeric/tail.hpp"

#include <functional>

namespace volcast {

Table rolling_tail(Series losses, Index window, double probability, Job& job) {
  const Index rank = tail_rank(window, probability);
  Table tails(std::ssize(losses) - window + 1, 2);
  // Only the worst few losses are kept, in order. They are gathered afresh when too few are left.
  const Index kept = std::min(window, 2 * rank + 16);
  std::vector<double> worst;
  Tail tail;
  for (Index row = 0; row < tails.rows; ++row) {
    if (row % 4096 == 0) job.checkpoint();
    bool changed = row == 0;
    if (row > 0) {
      const double cutoff = worst.back();
      const auto place = [&](double loss) {
        return std::ranges::lower_bound(worst, loss, std::greater());
      };
      if (const double old = losses[row - 1]; old >= cutoff) {
        worst.erase(place(old));
        changed = true;
      }
      if (const double fresh = losses[row + window - 1]; fresh >= cutoff) {
        worst.insert(place(fresh), fresh);
        changed = true;
      }
      if (std::ssize(worst) > kept) worst.pop_back();
    }
    if (std::ssize(worst) < rank) {
      worst.resize(kept);
      std::ranges::partial_sort_copy(losses.subspan(row, window), worst, std::greater());
    }
    if (changed) tail = tail_of_worst(Series(worst).first(rank), window, probability);
    tails(row, 0) = tail.var;
    tails(row, 1) = tail.es;
  }
  return tails;
}

}  // namespace volcast
