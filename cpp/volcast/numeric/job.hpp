// Threads, progress and cancellation for one call. Threads live only as long as the call, so there
// is no global state and nothing to repair after a fork.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "volcast/numeric/denormals.hpp"
#include "volcast/numeric/types.hpp"

namespace volcast {

class Job {
 public:
  /// Receives the units of work done so far, about twenty times a second and only on the thread
  /// that made the job. It cancels the job by throwing.
  using Observer = std::function<void(Index)>;

  explicit Job(Index threads = 1, Observer observer = {});

  /// A job of one thread inside a task of another, whose checkpoints it shares.
  explicit Job(Job* parent) : threads_(1), parent_(parent) {}

  /// Calls `task(i)` for i in [0, count) on the job's threads, and rethrows the first exception.
  void run(Index count, const std::function<void(Index)>& task);

  /// Calls `task(first, last)` on ranges that cover [0, count). A range is a multiple of `grain`
  /// and at most `largest` long. The cut depends on the thread count, so results must not.
  void run_ranges(Index count, Index grain, Index largest,
                  const std::function<void(Index, Index)>& task);

  void advance(Index units) { done_.fetch_add(units, std::memory_order_relaxed); }

  /// Long loops call this often. It throws once the job is cancelled.
  void checkpoint();

 private:
  using Clock = std::chrono::steady_clock;

  Index threads_;
  Job* parent_ = nullptr;
  Observer observer_;
  FloatingPointMode callers_mode_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point last_report_ = Clock::now();
  std::atomic<Index> done_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace volcast
