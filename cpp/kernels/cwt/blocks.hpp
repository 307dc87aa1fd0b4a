// From samples to a block's spectrum, and from there to a filtered block.
#pragma once

#include <cfloat>

#include "kernels/cwt/api.hpp"
#include "kernels/fft.hpp"
#include "kernels/fft_convolution.hpp"
#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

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

// Every P-th value of an N-point inverse transform is an N/P-point one, of the bins folded modulo
// N/P. Starting p values later turns bin k by exp(2 pi i k p / N) first. A narrow band folds into
// a transform that stays in the first-level cache, and with a lane for each p, its outputs are
// whole vectors of neighbouring values: nothing is shuffled, and no zero bin is touched.
template <class T>
void filter_band(const T* spectrum, T level, const Band<T>& band, size_t count, T* block,
                 T* scratch, FftRoots<T> roots) {
  const size_t size = band.size;
  const size_t passes = band.passes;
  const size_t bins = band.count;
  const size_t turn_mask = size * passes - 1;
  Complex<Vec<T>>* folded = as_vectors(scratch);
  Complex<Vec<T>>* product = folded + size;
  for (size_t k = 0; k < bins; ++k) {
    const T* bin = spectrum + band.slots[k];
    const T gain = band.gains[k];
    product[k] = as_vectors(band.lane_turns)[k] * Complex<T>{gain * bin[0], gain * bin[kLanes<T>]};
  }

  const size_t vectors = (count + kLanes<T> - 1) / kLanes<T>;
  for (size_t pass = 0; pass < min(passes, vectors); ++pass) {
    const auto term = [&](size_t k) {
      const T* turn = band.pass_turns + 2 * ((band.first + k) * pass & turn_mask);
      return product[k] * Complex<T>{turn[0], turn[1]};
    };
    // The forward transform takes fewer operations, and is the inverse of the negated bins.
    const auto slot = [&](size_t k) -> Complex<Vec<T>>& {
      return folded[(0 - band.first - k) & (size - 1)];
    };
    size_t k = 0;
    for (; k < min(bins, size); ++k) slot(k) = term(k);
    for (; k < size; ++k) slot(k) = Complex<Vec<T>>{};
    for (; k < bins; ++k) slot(k) = slot(k) + term(k);
    folded[0].re += level * band.constant_gain;
    fft_forward(folded, size, roots);
    for (size_t m = 0, to = pass; to < vectors; ++m, to += passes)
      as_vectors(block)[to] = folded[band.order[m]];
  }
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
