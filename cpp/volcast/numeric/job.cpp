#include "volcast/numeric/job.hpp"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

namespace volcast {
namespace {

constexpr std::chrono::milliseconds kReportInterval{50};

struct Cancelled : std::exception {};

}  // namespace

Job::Job(Index threads, Observer observer)
    : threads_(std::max<Index>(threads, 1)), observer_(std::move(observer)) {}

void Job::checkpoint() {
  if (parent_ != nullptr) parent_->checkpoint();
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (!observer_ || std::this_thread::get_id() != owner_) return;
  if (Clock::now() - last_report_ < kReportInterval) return;
  callers_mode_.run([&] { observer_(done_.load(std::memory_order_relaxed)); });
  last_report_ = Clock::now();
}

void Job::run(Index count, const std::function<void(Index)>& task) {
  std::atomic<Index> next = 0;
  std::mutex mutex;
  std::condition_variable helper_left;
  std::exception_ptr failure;
  Index finished_helpers = 0;

  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      cancelled_ = true;
    }
  };
  const auto work = [&] {
    for (Index i = next++; i < count; i = next++) {
      checkpoint();
      task(i);
    }
  };
  const auto help = [&] {
    guarded(work);
    const std::scoped_lock lock(mutex);
    ++finished_helpers;
    helper_left.notify_one();
  };
  std::vector<std::thread> helpers;
  const auto helpers_are_done = [&] {
    std::unique_lock lock(mutex);
    return helper_left.wait_for(lock, kReportInterval,
                                [&] { return finished_helpers == std::ssize(helpers); });
  };

  guarded([&] {
    for (Index i = 1; i < std::min(threads_, count); ++i) helpers.emplace_back(help);
    work();
    while (!helpers_are_done()) checkpoint();
  });
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

void Job::run_ranges(Index count, Index grain, Index largest,
                     const std::function<void(Index, Index)>& task) {
  if (count == 0) return;
  const Index rounds = ceil_div(count, threads_ * largest);
  const Index size = ceil_div(count, threads_ * rounds * grain) * grain;
  run(ceil_div(count, size), [&](Index i) { task(i * size, std::min(count, (i + 1) * size)); });
}

}  // namespace volcast
