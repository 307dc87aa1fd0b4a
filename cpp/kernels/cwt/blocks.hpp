// From samples to a block's spectrum, and from there to a filtered block.
#pragma once

#include <cfloat>

#include "kernels/cwt/api.hpp"
#include "kernels/fft.hpp"
#include "kernels/fft_convolution.hpp"
#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

static_assert(kFewestBlockVectors >= kWideRows);

template <class T>
inline constexpr T kLargest = sizeof(T) == sizeof(float) ? T(FLT_MAX) : T(DBL_MAX);

template <class T>
PPGFAST_INLINE Complex<Vec<T>>* as_vectors(T* block) {
  return reinterpret_cast<Complex<Vec<T>>*>(block);
}

template <class T>
PPGFAST_INLINE const Complex<Vec<T>>* as_vectors(const T* block) {
  return reinterpret_cast<const Complex<Vec<T>>*>(block);
}

template <class V>
struct RunningExtent {
  V low = kLargest<Scalar<V>> - V{};
  V high = -low;
  V poison{};  // 0 until a sample is not finite

  PPGFAST_INLINE void add(V samples) {
    const V zero_or_nan = samples * Scalar<V>(0);
    low = min(samples + zero_or_nan, low);
    high = max(samples + zero_or_nan, high);
    poison += zero_or_nan;
  }
};

template <class T>
Extent<T> extent(const T* samples, size_t count) {
  RunningExtent<Vec<T>> wide;
  RunningExtent<T> all;
  size_t i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) wide.add(load(samples + i));
  for (; i < count; ++i) all.add(samples[i]);
  for (i = 0; i < kLanes<T>; ++i) {
    all.low = min(all.low, lane(wide.low, i));
    all.high = max(all.high, lane(wide.high, i));
  }
  return {all.low, all.high, all.poison != 0 || any(wide.poison != 0)};
}

template <class T>
void transform(T* block, size_t size, FftRoots<T> roots) {
  wide_forward(as_vectors(block), size / kLanes<T>, roots);
}

template <class T>
void analyse(const T* samples, size_t size, T level, T limit, T* spectrum, FftRoots<T> roots) {
  Complex<Vec<T>>* block = as_vectors(spectrum);
  for (size_t i = 0; i < size / kLanes<T>; ++i) {
    const Vec<T> centred = load(samples + i * kLanes<T>) - level;
    block[i] = {select(abs(centred) <= limit, centred, Vec<T>{}), Vec<T>{}};
  }
  transform(spectrum, size, roots);
}

template <class T>
void filter(const T* spectrum, const T* response, size_t size, T* block, FftRoots<T> roots) {
  wide_correlate(as_vectors(spectrum), as_vectors(response), as_vectors(block), size / kLanes<T>,
                 roots);
}

template <class T>
void filter_band(const T* spectrum, const BandBin<T>* bins, size_t count, T offset, size_t size,
                 T* block, FftRoots<T> roots) {
  std::memset(block, 0, 2 * size * sizeof(T));
  block[0] = offset;
  for (size_t k = 0; k < count; ++k) {
    const BandBin<T> bin = bins[k];
    const Complex<T> value{spectrum[bin.from], spectrum[bin.from + kLanes<T>]};
    const Complex<T> product = value * Complex<T>{bin.re, bin.im};
    block[bin.to] += product.re;
    block[bin.to + kLanes<T>] += product.im;
  }
  wide_inverse(as_vectors(block), size / kLanes<T>, roots,
               [=](size_t row) { return as_vectors(block)[row]; });
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
