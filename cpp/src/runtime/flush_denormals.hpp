// Denormal numbers cost a hundred cycles an operation on many processors, and a signal that decays
// to silence is full of them. Kernels therefore run with them flushed to zero.
#pragma once

#include <cstdint>

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace ppgfast {

// A scope guard: flushes denormals on the calling thread, and restores the mode when it ends.
class FlushDenormals {
 public:
  FlushDenormals() : saved_(read()) { write(saved_ | kFlushBits); }
  ~FlushDenormals() { write(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
#if defined(__x86_64__) || defined(_M_X64)
  using Mode = unsigned;
  static constexpr Mode kFlushBits = 0x8040;  // MXCSR: flush to zero, denormals are zero
  static Mode read() { return _mm_getcsr(); }
  static void write(Mode mode) { _mm_setcsr(mode); }
#elif defined(__aarch64__) && defined(__GNUC__)
  using Mode = std::uint64_t;
  static constexpr Mode kFlushBits = Mode{1} << 24;  // FPCR.FZ
  static Mode read() {
    Mode mode = 0;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void write(Mode mode) { __asm__ __volatile__("msr fpcr, %0" : : "r"(mode) : "memory"); }
#else
  using Mode = unsigned;
  static constexpr Mode kFlushBits = 0;
  static Mode read() { return 0; }
  static void write(Mode /*unused*/) {}
#endif

  Mode saved_;
};

}  // namespace ppgfast
