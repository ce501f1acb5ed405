// Giving up the GIL and taking it back. While Python shuts down it ends any other thread that asks
// for the GIL, by unwinding its stack, and that would abort the process. So the thread sleeps there
// until the process is gone, as it does by itself from Python 3.14 on.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <thread>

namespace volcast::bindings {

/// Calls into Python. An exception from there passes, and a shutdown does not return.
template <class Call>
void stay_if_ended(Call call) {
  struct Sleeper {
    bool ended = true;
    ~Sleeper() {
      while (ended) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } sleeper;
  try {
    call();
  } catch (const std::exception&) {
    sleeper.ended = false;
    throw;
  }
  sleeper.ended = false;
}

/// The thread that makes one runs without the GIL until it ends.
class ReleasedGil {
 public:
  ReleasedGil() = default;
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;
  ~ReleasedGil() { take(state_); }

  /// Holds the GIL again for one call, on that same thread.
  template <class Call>
  void with_gil(Call call) const {
    take(state_);
    try {
      stay_if_ended(call);
    } catch (...) {
      PyEval_SaveThread();
      throw;
    }
    PyEval_SaveThread();
  }

 private:
  [[gnu::noinline]] static void take(PyThreadState* state) {
    stay_if_ended([state] { PyEval_RestoreThread(state); });
  }

  PyThreadState* state_ = PyEval_SaveThread();
};

}  // namespace volcast::bindings
