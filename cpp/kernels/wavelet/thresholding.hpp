// Shrinking coefficients, and the statistics that thresholds are made from.
#pragma once

#include <limits>

#include "kernels/partial.hpp"
#include "kernels/wavelet/api.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
inline constexpr T kInfinite = std::numeric_limits<T>::infinity();

template <class T, class Function>
PPGFAST_INLINE void map_vectors(const T* values, size_t count, T* out, const Function& function) {
  size_t at = 0;
  for (; at + kLanes<T> <= count; at += kLanes<T>) store(out + at, function(load(values + at)));
  store_first(out + at, count - at, function(load_first(values + at, count - at)));
}

// Each comparison is false for NaN, which therefore stays NaN.
template <class T>
void shrink(Shrink kind, T threshold, const T* values, size_t count, T* out) {
  const Vec<T> t = broadcast(threshold);
  const Vec<T> zero{};
  switch (kind) {
    case Shrink::hard:
      return map_vectors(values, count, out, [=](Vec<T> d) { return select(abs(d) < t, zero, d); });
    case Shrink::soft:
      return map_vectors(values, count, out, [=](Vec<T> d) { return d - max(min(d, t), -t); });
    case Shrink::garrote:
      return map_vectors(values, count, out,
                         [=](Vec<T> d) { return select(abs(d) <= t, zero, d - t * (t / d)); });
  }
}

#if PPGFAST_VECTOR_BYTES == 32
// For each set of lanes, the 32-bit words that move those lanes to the front.
template <size_t Lanes>
struct Packings {
  std::uint8_t words[1U << Lanes][8] = {};

  constexpr Packings() {
    for (unsigned lanes = 0; lanes < 1U << Lanes; ++lanes) {
      size_t filled = 0;
      for (std::uint8_t word = 0; word < 8; ++word) {
        if ((lanes >> (word * Lanes / 8) & 1U) != 0) words[lanes][filled++] = word;
      }
    }
  }
};
#endif

// Stores the lanes from `low` to `high` at `to`, side by side, and counts them and those below.
template <class T>
PPGFAST_INLINE Sifted sift_vector(Vec<T> values, Vec<T> low, Vec<T> high, T* to) {
#if PPGFAST_VECTOR_BYTES >= 32
  unsigned reaching = 0;
  unsigned inside = 0;
#if PPGFAST_VECTOR_BYTES == 64
  if constexpr (sizeof(T) == 4) {
    reaching = _mm512_cmp_ps_mask(values, low, _CMP_GE_OQ);
    inside = _mm512_mask_cmp_ps_mask(reaching, values, high, _CMP_LE_OQ);
    store<T>(to, _mm512_mask_compress_ps(values, inside, values));
  } else {
    reaching = _mm512_cmp_pd_mask(values, low, _CMP_GE_OQ);
    inside = _mm512_mask_cmp_pd_mask(reaching, values, high, _CMP_LE_OQ);
    store<T>(to, _mm512_mask_compress_pd(values, inside, values));
  }
#else
  const auto lanes_of = [](auto mask) {
    return sizeof(T) == 4 ? _mm256_movemask_ps(bit_cast<__m256>(mask))
                          : _mm256_movemask_pd(bit_cast<__m256d>(mask));
  };
  static constexpr Packings<kLanes<T>> kPackings;
  reaching = lanes_of(values >= low);
  inside = reaching & lanes_of(values <= high);
  const __m256i order = _mm256_cvtepu8_epi32(
      _mm_loadl_epi64(reinterpret_cast<const __m128i*>(kPackings.words[inside])));
  store(to, bit_cast<Vec<T>>(_mm256_permutevar8x32_ps(bit_cast<__m256>(values), order)));
#endif
  return {kLanes<T> - __builtin_popcount(reaching), size_t(__builtin_popcount(inside))};
#else
  Sifted counts{0, 0};
  for (size_t i = 0; i < kLanes<T>; ++i) {
    const size_t below = lane(values, i) < lane(low, i);
    to[counts.kept] = lane(values, i);
    counts.below += below;
    counts.kept += size_t{lane(values, i) <= lane(high, i)} - below;
  }
  return counts;
#endif
}

template <class T>
Sifted sift(const T* values, size_t count, T low, T high, T* kept) {
  Sifted total{0, 0};
  size_t at = 0;
  for (; at + kLanes<T> <= count; at += kLanes<T>) {
    const Vec<T> magnitudes = min(abs(load(values + at)), broadcast(kInfinite<T>));
    const Sifted part = sift_vector(magnitudes, broadcast(low), broadcast(high), kept + total.kept);
    total.below += part.below;
    total.kept += part.kept;
  }
  for (; at < count; ++at) {
    const T magnitude = min(abs(values[at]), kInfinite<T>);
    const size_t below = magnitude < low;
    kept[total.kept] = magnitude;
    total.below += below;
    total.kept += size_t{magnitude <= high} - below;
  }
  return total;
}

// Ranks every value by counting the smaller ones. At this size that beats a sort, having no branch
// to mispredict. Equal values share a rank, and the places that they leave open are filled after.
template <class T>
void sort_sample(T* values) {
  using Ranks = Vec<Bits<T>>;
  constexpr size_t kGroup = 4 * kLanes<T>;
  T magnitudes[kSampleSize];
  Bits<T> ranks[kSampleSize];
  for (size_t at = 0; at < kSampleSize; at += kLanes<T>) {
    store(magnitudes + at, min(abs(load(values + at)), broadcast(kInfinite<T>)));
    store(values + at, Vec<T>{});
  }
  for (size_t at = 0; at < kSampleSize; at += kGroup) {
    Ranks smaller[4] = {};
    for (const T other : magnitudes) {
      PPGFAST_UNROLL
      for (size_t i = 0; i < 4; ++i) {
        const Vec<T> own = load(magnitudes + at + i * kLanes<T>);
        smaller[i] += select(other < own, Ranks{} + 1, Ranks{});
      }
    }
    for (size_t i = 0; i < 4; ++i) store(ranks + at + i * kLanes<T>, smaller[i]);
  }
  for (size_t i = 0; i < kSampleSize; ++i) values[ranks[i]] = magnitudes[i];
  for (size_t i = 1; i < kSampleSize; ++i) values[i] = max(values[i], values[i - 1]);
}

// Short runs are summed in T and their totals in double, so that float keeps its digits.
template <class T>
double energy(const T* values, size_t count, T scale) {
  constexpr size_t kRun = 256 * kLanes<T>;
  double total = 0;
  for (size_t at = 0; at < count;) {
    const size_t end = min(at + kRun, count);
    Vec<T> sums[4] = {};
    for (; at + 4 * kLanes<T> <= end; at += 4 * kLanes<T>) {
      PPGFAST_UNROLL
      for (size_t i = 0; i < 4; ++i) {
        const Vec<T> scaled = scale * load(values + at + i * kLanes<T>);
        sums[i] += scaled * scaled;
      }
    }
    for (; at < end; at += kLanes<T>) {
      const Vec<T> scaled = scale * load_first(values + at, min(kLanes<T>, end - at));
      sums[0] += scaled * scaled;
    }
    total += sum_lanes(sums[0] + sums[1] + sums[2] + sums[3]);
  }
  return total;
}

// Zero times a value is zero, unless the value is NaN or infinite.
template <class T>
bool all_finite(const T* values, size_t count) {
  return energy(values, count, T(0)) == 0;
}

}  // namespace ppgfast::PPGFAST_ISA
