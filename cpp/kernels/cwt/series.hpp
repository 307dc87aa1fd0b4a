// From a short signal to the terms of its Fourier series, and from those to a row.
#pragma once

#include "kernels/cwt/blocks.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

template <class T>
void project(const T* samples, const T* waves, size_t size, size_t terms, T* amplitudes) {
  const size_t vectors = size / kLanes<T>;
  for (size_t term = 0; term < terms; ++term) {
    const Complex<Vec<T>>* wave = as_vectors(waves) + term * vectors;
    Vec<T> sums[kFewestBlockVectors] = {};
    for (size_t first = 0; first < vectors; first += kFewestBlockVectors) {
      PPGFAST_UNROLL
      for (size_t i = 0; i < kFewestBlockVectors; ++i) {
        sums[i] += wave[first + i].re * load(samples + (first + i) * kLanes<T>);
      }
    }
    for (size_t i = 1; i < kFewestBlockVectors; ++i) sums[0] += sums[i];
    amplitudes[term] = sum_lanes(sums[0]);
  }
}

template <class T>
void superpose(const Series<T>& series, size_t size, T* block) {
  const size_t vectors = size / kLanes<T>;
  for (size_t first = 0; first < vectors; first += kFewestBlockVectors) {
    Complex<Vec<T>> sums[kFewestBlockVectors] = {};
    for (size_t term = 0; term < series.terms; ++term) {
      const Complex<Vec<T>>* wave = as_vectors(series.waves) + term * vectors + first;
      const T cosine = series.amplitudes[term] * series.gains[2 * term];
      const T sine = series.amplitudes[term] * series.gains[2 * term + 1];
      PPGFAST_UNROLL
      for (size_t i = 0; i < kFewestBlockVectors; ++i) {
        sums[i].re += cosine * wave[i].re;
        sums[i].im += sine * wave[i].im;
      }
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < kFewestBlockVectors; ++i) {
      as_vectors(block)[first + i] = {sums[i].re + series.offset, sums[i].im};
    }
  }
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
