// From the coarse envelope of a band to its values at every column.
#pragma once

#include "kernels/cwt/emit.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

// A vector of neighbouring columns is a sum of weight vectors times single envelope values, so
// nothing is shuffled, and results are written as they are made, while memory catches up.
template <Form kForm, class T>
void interpolate_as(const T* envelope, const Interpolation<T>& how, T offset, size_t count,
                    T* out) {
  const Interpolation<T> local = how;  // which no store can change
  const size_t period = local.vectors * kLanes<T>;
  const size_t ahead = max(kPeriodsAtOnce * period * kWidth<kForm>, kPrefetchBytes / sizeof(T));
  for (size_t first = 0; first * period < count; first += kPeriodsAtOnce) {
    for (size_t vector = 0; vector < local.vectors; ++vector) {
      const size_t column = first * period + vector * kLanes<T>;
      if (column >= count) return;
      const T* weights = local.weights + vector * local.taps * kLanes<T>;
      const T* values = envelope + 2 * (first * local.advance + local.starts[vector]);
      Complex<Vec<T>> sums[kPeriodsAtOnce] = {};
      for (size_t tap = 0; tap < local.taps; ++tap, values += 2) {
        const Vec<T> weight = load(weights + tap * kLanes<T>);
        PPGFAST_UNROLL
        for (size_t i = 0; i < kPeriodsAtOnce; ++i) {
          sums[i].re += weight * values[2 * i * local.advance];
          sums[i].im += weight * values[2 * i * local.advance + 1];
        }
      }
      const Complex<Vec<T>> within = as_vectors(local.column_turns)[vector];
      PPGFAST_UNROLL
      for (size_t i = 0; i < kPeriodsAtOnce; ++i) {
        const size_t at = column + i * period;
        if (at >= count) break;
        const T* turn = local.period_turns + 2 * (first + i);
        const Complex<Vec<T>> carrier = within * Complex<T>{turn[0], turn[1]};
        const Complex<Vec<T>> value{offset + sums[i].re * carrier.re - sums[i].im * carrier.im,
                                    sums[i].im * carrier.re + sums[i].re * carrier.im};
        write<kForm>(value, count - at, out + kWidth<kForm> * at, ahead);
      }
    }
  }
}

template <class T>
void interpolate(const T* envelope, const Interpolation<T>& how, T offset, size_t count, Form form,
                 T* out) {
  with_complex_form(form, [&](auto constant) {
    interpolate_as<constant.value>(envelope, how, offset, count, out);
  });
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
