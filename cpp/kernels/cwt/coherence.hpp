// From two rows of Morlet coefficients to their coherence and phase.
#pragma once

#include "kernels/cwt/angle.hpp"
#include "kernels/cwt/api.hpp"
#include "kernels/partial.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

template <class T>
void cross_spectra(const T* x, const T* y, size_t count, Spectra<T> out) {
  for (size_t i = 0; i < count; i += kLanes<T>) {
    Vec<T> x_re, x_im, y_re, y_im;
    load_complex(x + 2 * i, min(kLanes<T>, count - i), x_re, x_im);
    load_complex(y + 2 * i, min(kLanes<T>, count - i), y_re, y_im);
    store(out.planes[0] + i, x_re * x_re + x_im * x_im);
    store(out.planes[1] + i, y_re * y_re + y_im * y_im);
    store(out.planes[2] + i, x_re * y_re + x_im * y_im);
    store(out.planes[3] + i, x_im * y_re - x_re * y_im);
  }
}

// The sums of the lanes of four vectors. Adding neighbours in pairs shares the shuffles.
template <class T>
PPGFAST_INLINE void store_totals(const Vec<T> (&sums)[kSpectra], Spectra<T> out, size_t at) {
  if constexpr (kLanes<T> < kSpectra) {
    for (size_t plane = 0; plane < kSpectra; ++plane)
      out.planes[plane][at] = sum_lanes(sums[plane]);
  } else {
    const auto paired = [](Vec<T> a, Vec<T> b) PPGFAST_FLAT { return evens(a, b) + odds(a, b); };
    Vec<T> totals = paired(paired(sums[0], sums[1]), paired(sums[2], sums[3]));
    for (size_t left = kLanes<T>; left > kSpectra; left /= 2) totals = paired(totals, totals);
    for (size_t plane = 0; plane < kSpectra; ++plane) out.planes[plane][at] = lane(totals, plane);
  }
}

template <class T>
void smooth_spectra(Spectra<T> in, const Polyphase<T>& filter, size_t phase, size_t count,
                    Spectra<T> out) {
  const size_t whole_steps = filter.step / filter.phases;
  const size_t phase_step = filter.step % filter.phases;
  for (size_t i = 0, start = 0; i < count; ++i) {
    const T* weights = filter.weights + phase * filter.taps;
    Vec<T> sums[kSpectra] = {};
    for (size_t tap = 0; tap < filter.taps; tap += kLanes<T>) {
      const Vec<T> weight = load_first(weights + tap, min(kLanes<T>, filter.taps - tap));
      PPGFAST_UNROLL
      for (size_t plane = 0; plane < kSpectra; ++plane) {
        sums[plane] += weight * load(in.planes[plane] + start + tap);
      }
    }
    store_totals<T>(sums, out, i);
    phase += phase_step;
    start += whole_steps + (phase >= filter.phases ? 1 : 0);
    phase -= phase >= filter.phases ? filter.phases : 0;
  }
}

// Each power divides the cross-spectrum by itself, since their product could overflow.
template <class T>
PPGFAST_INLINE void store_coherence(const Vec<T> (&spectra)[kSpectra], size_t count, T* coherence,
                                    T* phase) {
  const Vec<T> by_x = 1 / spectra[0];
  const Vec<T> by_y = 1 / spectra[1];
  const Vec<T> re = spectra[2];
  const Vec<T> im = spectra[3];
  const Vec<T> ratio = (re * by_x) * (re * by_y) + (im * by_x) * (im * by_y);
  store_first(coherence, count, min(broadcast(T(1)), ratio));
  store_first(phase, count, angle(re, im));
}

template <class T>
void coherence(Spectra<T> in, const Upsampling<T>& how, size_t count, T* coherence, T* phase) {
  for (size_t column = 0, start = 0; column < count; start += how.advance) {
    for (size_t place = 0; place < how.period && column < count; place += kLanes<T>) {
      const T* weights = how.weights + place * how.taps;
      Vec<T> sums[kSpectra] = {};
      for (size_t tap = 0; tap < how.taps; ++tap) {
        const Vec<T> weight = load(weights + tap * kLanes<T>);
        PPGFAST_UNROLL
        for (size_t plane = 0; plane < kSpectra; ++plane) {
          sums[plane] += weight * in.planes[plane][start + tap];
        }
      }
      store_coherence(sums, min(kLanes<T>, count - column), coherence + column, phase + column);
      column += kLanes<T>;
    }
  }
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
