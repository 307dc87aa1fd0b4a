// Pearson's r by direct sums, each window about a centre of its own.
//
// Like the FFT method, these write NaN for a window that they cannot resolve, and then return
// false. A constant window is always among those.
#pragma once

#include "kernels/correlation/api.hpp"
#include "kernels/correlation/moments.hpp"

namespace ppgfast::PPGFAST_ISA::correlation {

// One window at a time, with the lanes along the template.
template <class T>
bool correlate_singly(const SearchBank<T>& bank, T* centered, Segment<T> segment) {
  bool resolved = true;
  for (size_t i = 0; i < segment.windows; ++i) {
    T weight = kNaN<T>;
    if (center(segment.x + i, bank.width, centered)) {
      const T residue = sum(centered, bank.width);
      const T spread = dot(centered, centered, bank.width) - residue * residue / T(bank.width);
      if (spread > 0) weight = 1 / sqrt(spread);
    }
    if (!is_finite(weight)) {
      segment.r[i] = weight;
      resolved = false;
      continue;
    }
    for (size_t k = 0; k < bank.count; ++k) {
      const T product = dot(centered, bank.taps + k * bank.width, bank.width);
      segment.r[k * segment.stride + i] = clamp_r(product * weight);
    }
  }
  return resolved;
}

// A window's energy about its first sample is at most `width` times that about its mean, which
// float32 can afford up to this width.
inline constexpr size_t kWidestAbreast = 64;

// Vectors of windows summed together. Each takes four registers.
inline constexpr size_t kAbreastRows = kRegisters == 32 ? 4 : 3;

// Below this, at unit scale, squares may have been flushed to zero.
template <class T>
inline constexpr T kLeastSpread = kSmallest<T> / (kEpsilon<T> * kEpsilon<T>);

// One template against all windows. The first of a bank also finds the windows' reciprocal norms,
// and returns their sum.
template <bool is_first, class T>
Vec<T> sweep_abreast(const T* taps, size_t width, const SearchScratch<T>& scratch, T* r,
                     size_t windows) {
  using V = Vec<T>;
  const T per_sample = 1 / T(width);
  T* const weights = scratch.weights;
  V all_weights{};
  for (size_t start = 0; start < windows; start += kAbreastRows * kLanes<T>) {
    const T* const x = scratch.samples + start;
    V origin[kAbreastRows];
    V product[kAbreastRows]{};
    V total[kAbreastRows]{};
    V energy[kAbreastRows]{};
    PPGFAST_UNROLL
    for (size_t row = 0; row < kAbreastRows; ++row) origin[row] = load(x + row * kLanes<T>);
    for (size_t tap = 1; tap < width; ++tap) {
      PPGFAST_UNROLL
      for (size_t row = 0; row < kAbreastRows; ++row) {
        const V rise = load(x + row * kLanes<T> + tap) - origin[row];
        product[row] += rise * taps[tap];
        if constexpr (is_first) {
          total[row] += rise;
          energy[row] += rise * rise;
        }
      }
    }
    PPGFAST_UNROLL
    for (size_t row = 0; row < kAbreastRows; ++row) {
      const size_t first = start + row * kLanes<T>;
      if constexpr (is_first) {
        const V spread = energy[row] - total[row] * total[row] * per_sample;
        const V weight =
            select(spread > kLeastSpread<T>, reciprocal_sqrt(spread), broadcast(kNaN<T>));
        store(weights + first, weight);
        all_weights += weight;
      }
      store_r(r, first, windows, product[row] * load(weights + first));
    }
  }
  return all_weights;
}

// A window in each lane, for short templates.
template <class T>
bool correlate_abreast(const SearchBank<T>& bank, const SearchScratch<T>& scratch,
                       Segment<T> segment) {
  const size_t count = segment.windows + bank.width - 1;
  const T scale = unit_scale(segment.x, count);
  apply(segment.x, count, scratch.samples, [=](auto value) { return value * scale; });
  // The spare lanes see a ramp, since a constant would count as unresolved.
  for (size_t i = 0; i < kAbreastRows * kLanes<T>; ++i) scratch.samples[count + i] = T(int(i));

  const Vec<T> all_weights =
      sweep_abreast<true>(bank.taps, bank.width, scratch, segment.r, segment.windows);
  for (size_t k = 1; k < bank.count; ++k) {
    sweep_abreast<false>(bank.taps + k * bank.width, bank.width, scratch,
                         segment.r + k * segment.stride, segment.windows);
  }
  return !any(is_nan(all_weights));
}

}  // namespace ppgfast::PPGFAST_ISA::correlation
