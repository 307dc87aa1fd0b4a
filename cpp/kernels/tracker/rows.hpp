// Sums over the short rows of float that the tracker works on. Their lengths are whole vectors.
#pragma once

#include "kernels/simd.hpp"
#include "kernels/tracker/api.hpp"

namespace ppgfast::PPGFAST_ISA {

using namespace tracker;

using Floats = Vec<float>;
inline constexpr size_t kFloats = kLanes<float>;

template <size_t Count>
PPGFAST_INLINE float dot(const float* a, const float* b) {
  Floats even{};
  Floats odd{};
  for (size_t i = 0; i < Count; i += 2 * kFloats) {
    even += load(a + i) * load(b + i);
    odd += load(a + i + kFloats) * load(b + i + kFloats);
  }
  return sum_lanes(even + odd);
}

template <size_t Count>
PPGFAST_INLINE float sum(const float* values) {
  Floats total{};
  for (size_t i = 0; i < Count; i += kFloats) total += load(values + i);
  return sum_lanes(total);
}

template <size_t Count>
PPGFAST_INLINE void scale(float* values, float factor) {
  for (size_t i = 0; i < Count; i += kFloats) store(values + i, load(values + i) * factor);
}

// out[j] = Σ weights[i]·rows[i·stride + j]. With a stride of 1, that is a filter.
template <size_t Count>
void weighted_rows(const float* weights, size_t count, const float* rows, size_t stride,
                   float* out) {
  constexpr size_t kSums = 8;  // enough to hide the latency of two multiply-add units
  static_assert(Count % (kSums * kFloats) == 0);
  for (size_t j = 0; j < Count; j += kSums * kFloats) {
    Floats sums[kSums] = {};
    for (size_t i = 0; i < count; ++i) {
      PPGFAST_UNROLL
      for (size_t v = 0; v < kSums; ++v) {
        sums[v] += weights[i] * load(rows + i * stride + j + v * kFloats);
      }
    }
    PPGFAST_UNROLL
    for (size_t v = 0; v < kSums; ++v) store(out + j + v * kFloats, sums[v]);
  }
}

// The filter of 2·Reach + 1 taps, with zeros beyond the ends of `values`.
template <size_t Count, size_t Reach>
void filter(const float* values, const float* taps, float* out) {
  float padded[Count + 2 * Reach];
  for (size_t i = 0; i < Reach; ++i) padded[i] = padded[Reach + Count + i] = 0;
  std::memcpy(padded + Reach, values, Count * sizeof(float));
  weighted_rows<Count>(taps, 2 * Reach + 1, padded, 1, out);
}

// The mean of the values within Reach of each, of which the first Used count and the rest are 0.
template <size_t Count, size_t Used, size_t Reach>
void local_mean(const Tables& tables, const float* values, float* out) {
  float ones[2 * Reach + 1];
  for (float& one : ones) one = 1;
  filter<Count, Reach>(values, ones, out);
  const Floats reach = broadcast(float{Reach});
  for (size_t i = 0; i < Count; i += kFloats) {
    const Floats before = load(tables.counting + i);
    const Floats after = float{Used - 1} - before;
    store(out + i, load(out + i) / (min(before, reach) + 1.0F + min(after, reach)));
  }
}

// Adds the power of `slopes` in each bin. Folded about the window's middle, its even part meets
// only the cosines and its odd part only the sines.
inline void add_power(const Tables& tables, const float* slopes, float* power) {
  float even[kMiddle + 1];
  float odd[kMiddle + 1];
  for (size_t i = 0; i <= kMiddle; ++i) {
    even[i] = slopes[kMiddle + i] + slopes[kMiddle - i];
    odd[i] = slopes[kMiddle + i] - slopes[kMiddle - i];
  }
  even[0] = slopes[kMiddle];
  alignas(64) float re[kBins];
  alignas(64) float im[kBins];
  weighted_rows<kBins>(even, kMiddle + 1, tables.cosines[0], kBins, re);
  weighted_rows<kBins>(odd, kMiddle + 1, tables.sines[0], kBins, im);
  for (size_t k = 0; k < kBins; k += kFloats) {
    store(power + k, load(power + k) + load(re + k) * load(re + k) + load(im + k) * load(im + k));
  }
}

PPGFAST_INLINE float within_0_and_1(float value) { return min(max(value, 0.0F), 1.0F); }

}  // namespace ppgfast::PPGFAST_ISA
