// Daubechies filters as a lattice of lifting steps: half the multiplications of a convolution.
//
// Both directions run the same lattice on two channels, with a delay of the second between stages.
// A block of vectors passes through all stages in registers, so memory is read and written once.
#pragma once

#include "kernels/partial.hpp"
#include "kernels/strands.hpp"
#include "kernels/wavelet/api.hpp"

namespace ppgfast::PPGFAST_ISA {

// The steps of a stage depend on each other, so it takes this many vectors to keep the ports busy.
inline constexpr size_t kLiftingBlock = kRegisters == 32 ? 8 : 6;

// A block lies strand by strand, so that its delays need next to no slow shuffle.
template <class T>
inline constexpr size_t kApart = kLiftingBlock * kStrandLanes<T>;

// Outputs are fetched ahead as well as inputs: a store across two cache lines is slow if it misses.
inline constexpr size_t kLinesAhead = 16;
template <class T>
inline constexpr size_t kLine = 64 / sizeof(T);

template <class T>
PPGFAST_INLINE void prefetch_streams(const T* samples, const T* approx, const T* detail,
                                     size_t at) {
  prefetch(samples + 2 * at);
  prefetch(samples + 2 * at + kLine<T>);
  prefetch(approx + at);
  prefetch(detail + at);
}

template <class T>
class Lattice {
 public:
  PPGFAST_INLINE explicit Lattice(const Filters<T>& filters) : filters_(filters) {
    for (size_t stage = 1; stage < filters.pairs; ++stage) held_[stage] = Vec<T>{};
  }

  // Advances by `Count` vectors of each channel, in place.
  template <size_t Count>
  PPGFAST_INLINE void advance(Vec<T> (&first)[Count], Vec<T> (&second)[Count]) {
    lift(first, second, filters_.stages[0]);
    for (size_t stage = 1; stage < filters_.pairs; ++stage) {
      const Vec<T> previous = held_[stage];
      held_[stage] = second[Count - 1];
      delay_strands(previous, second);
      lift(first, second, filters_.stages[stage]);
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < Count; ++i) {
      first[i] *= filters_.first_scale;
      second[i] *= filters_.second_scale;
    }
  }

 private:
  // One rotation. The scale factors of all stages are gathered into the final multiply, so a stage
  // costs two FMAs. The second channel goes first, so that its delay runs beside the update.
  template <size_t Count>
  PPGFAST_INLINE static void lift(Vec<T> (&first)[Count], Vec<T> (&second)[Count],
                                  LiftingStage<T> stage) {
    PPGFAST_UNROLL
    for (size_t i = 0; i < Count; ++i) {
      second[i] += stage.predict * first[i];
      first[i] += stage.update * second[i];
    }
  }

  const Filters<T> filters_;
  Vec<T> held_[Wavelet::kMaxOrder];  // the delay in front of each stage
};

// Streams `count` pairs through the lattice, after the pairs - 1 that fill its delays. `io` reads
// and writes at a position: `width` pairs, a vector at most, or the strands of a block's vector.
template <class T, class Io>
PPGFAST_INLINE void run_lattice(const Filters<T>& filters, size_t count, const Io io) {
  constexpr size_t kWidth = kLanes<T>;
  const size_t history = filters.pairs - 1;
  Lattice<T> lattice(filters);
  Vec<T> first[1];
  Vec<T> second[1];

  // The history must end on a vector's last lane, so its first vector is filled from the back.
  size_t done = history % kWidth;
  if (done != 0) {
    io.read(0, done, first[0], second[0]);
    first[0] = rotated(first[0], done);
    second[0] = rotated(second[0], done);
    lattice.advance(first, second);
  }
  for (; done < history; done += kWidth) {
    io.read(done, kWidth, first[0], second[0]);
    lattice.advance(first, second);
  }

  for (done = 0; done + kLiftingBlock * kWidth <= count; done += kLiftingBlock * kWidth) {
    Vec<T> firsts[kLiftingBlock];
    Vec<T> seconds[kLiftingBlock];
    PPGFAST_UNROLL
    for (size_t i = 0; i < kLiftingBlock; ++i) {
      io.read_strands(history + done + i * kStrandLanes<T>, firsts[i], seconds[i]);
      if (i * kWidth % kLine<T> == 0) io.prefetch_at(done + i * kWidth + kLinesAhead * kLine<T>);
    }
    lattice.advance(firsts, seconds);
    PPGFAST_UNROLL
    for (size_t i = 0; i < kLiftingBlock; ++i) {
      io.write_strands(done + i * kStrandLanes<T>, firsts[i], seconds[i]);
    }
  }
  for (; done < count; done += kWidth) {
    const size_t width = min(kWidth, count - done);
    io.read(history + done, width, first[0], second[0]);
    lattice.advance(first, second);
    io.write(done, width, first[0], second[0]);
  }
}

// Even and odd samples in; detail and approximation out.
template <class T>
struct AnalysisIo {
  const T* samples;
  T* approx;
  T* detail;

  PPGFAST_INLINE void prefetch_at(size_t at) const {
    prefetch_streams(samples, approx, detail, at);
  }
  PPGFAST_INLINE void read(size_t at, size_t width, Vec<T>& first, Vec<T>& second) const {
    const size_t front = min(2 * width, kLanes<T>);
    const Vec<T> low = in_register(load_first(samples + 2 * at, front));
    const Vec<T> high = in_register(load_first(samples + 2 * at + front, 2 * width - front));
    first = evens(low, high);
    second = odds(low, high);
  }
  PPGFAST_INLINE void write(size_t at, size_t width, Vec<T> first, Vec<T> second) const {
    store_first(detail + at, width, first);
    store_first(approx + at, width, second);
  }
  PPGFAST_INLINE void read_strands(size_t at, Vec<T>& first, Vec<T>& second) const {
    load_pairs(samples + 2 * at, 2 * kApart<T>, first, second);
  }
  PPGFAST_INLINE void write_strands(size_t at, Vec<T> first, Vec<T> second) const {
    store_strands(detail + at, kApart<T>, first);
    store_strands(approx + at, kApart<T>, second);
  }
};

// The inverse lattice is the forward one backwards with its channels swapped: approximation and
// detail in; odd and even samples out.
template <class T>
struct SynthesisIo {
  const T* approx;
  const T* detail;
  T* samples;

  PPGFAST_INLINE void prefetch_at(size_t at) const {
    prefetch_streams(samples, approx, detail, at);
  }
  PPGFAST_INLINE void read(size_t at, size_t width, Vec<T>& first, Vec<T>& second) const {
    first = in_register(load_first(approx + at, width));
    second = in_register(load_first(detail + at, width));
  }
  PPGFAST_INLINE void write(size_t at, size_t width, Vec<T> first, Vec<T> second) const {
    store_first_pairs(samples + 2 * at, width, second, first);
  }
  PPGFAST_INLINE void read_strands(size_t at, Vec<T>& first, Vec<T>& second) const {
    first = in_register(load_strands(approx + at, kApart<T>));
    second = in_register(load_strands(detail + at, kApart<T>));
  }
  PPGFAST_INLINE void write_strands(size_t at, Vec<T> first, Vec<T> second) const {
    store_pairs(samples + 2 * at, 2 * kApart<T>, second, first);
  }
};

}  // namespace ppgfast::PPGFAST_ISA
