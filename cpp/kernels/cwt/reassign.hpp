// Moves Morlet coefficients to the row of the frequency at which they turn.
#pragma once

#include "kernels/cwt/angle.hpp"
#include "kernels/cwt/api.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

// The angle from each of `count` coefficients to the one a sample later.
template <class T>
PPGFAST_INLINE Vec<T> phase_advance(const T* now, const T* next, size_t count) {
  Vec<T> re, im, next_re, next_im;
  load_complex(now, count, re, im);
  load_complex(next, count, next_re, next_im);
  const Vec<T> scale = 1 / (abs(re) + abs(im));  // the product must neither overflow nor vanish
  re *= scale;
  im *= scale;
  return angle(next_re * re + next_im * im, next_im * re - next_re * im);
}

// Adds `factor` times those of `count` pairs whose angle is from `low` up to `high`.
template <class T>
PPGFAST_INLINE void add_between(const T* pairs, size_t count, Vec<T> radians, T low, T high,
                                T factor, T* to) {
  const Vec<T> halves[] = {zip_low(radians, radians), zip_high(radians, radians)};
  const size_t front = min(2 * count, kLanes<T>);
  PPGFAST_UNROLL
  for (size_t half = 0; half < 2; ++half) {
    const size_t at = half * front;
    const size_t width = half == 0 ? front : 2 * count - front;
    const Vec<T> before = load_first(to + at, width);
    const Vec<T> after = before + factor * load_first(pairs + at, width);
    store_first(to + at, width,
                select((halves[half] >= low) & (halves[half] < high), after, before));
  }
}

// The frequency of a row drifts slowly. So a vector of coefficients falls in one bin or a few
// neighbouring ones, and the search for those starts from the last.
template <class T>
void reassign(const T* now, const T* next, size_t count, T weight, size_t bin, const Bins<T>& bins,
              size_t column) {
  const T* edges = bins.edges;
  const auto move = [&](size_t i, size_t width, Vec<T> radians) PPGFAST_FLAT {
    const auto in_band = (radians >= edges[0]) & (radians < edges[bins.count]);
    if (!any(in_band)) return;
    while (any(in_band & (radians < edges[bin]))) --bin;
    for (;; ++bin) {
      add_between(now + 2 * i, width, radians, edges[bin], edges[bin + 1], weight * bins.gains[bin],
                  bins.rows[bin] + 2 * (column + i));
      if (!any(in_band & (radians >= edges[bin + 1]))) break;
    }
  };
  // The angles of a run come first, so that a branch that is guessed wrong does not wait for one.
  constexpr size_t kRun = 256;
  for (size_t start = 0; start < count; start += kRun) {
    const size_t end = min(start + kRun, count);
    Vec<T> angles[kRun / kLanes<T>];
    for (size_t i = start; i < end; i += kLanes<T>) {
      angles[(i - start) / kLanes<T>] =
          phase_advance(now + 2 * i, next + 2 * i, min(kLanes<T>, end - i));
    }
    size_t i = start;
    for (; i + kLanes<T> <= end; i += kLanes<T>)
      move(i, kLanes<T>, angles[(i - start) / kLanes<T>]);
    if (i < end) move(i, end - i, angles[(i - start) / kLanes<T>]);
  }
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
