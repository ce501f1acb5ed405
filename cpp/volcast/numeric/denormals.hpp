// A derivative that decays geometrically sticks at the smallest denormal, where x86 arithmetic is
// dozens of times slower. While this guard lives, the calling thread treats denormals as zero.
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace volcast {

class FlushDenormals {
 public:
#ifdef __SSE2__
  FlushDenormals() { _mm_setcsr(saved_ | kFlushToZero | kDenormalsAreZero); }
  ~FlushDenormals() { _mm_setcsr(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  static constexpr unsigned kFlushToZero = 0x8000;
  static constexpr unsigned kDenormalsAreZero = 0x0040;
  unsigned saved_ = _mm_getcsr();
#endif
};

/// The calling thread's floating-point mode, to go back to for someone else's code.
class FloatingPointMode {
 public:
  template <class Action>
  void run(Action action) const {
#ifdef __SSE2__
    [[maybe_unused]] const FlushDenormals restores_the_present_mode;
    _mm_setcsr(saved_);
#endif
    action();
  }

#ifdef __SSE2__
 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace volcast
