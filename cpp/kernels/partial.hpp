// Vectors that are only partly filled, for the ends of arrays.
#pragma once

#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA {

// The first `count` elements, at most a vector of them, then zeros. Nothing past them is read.
template <class T>
PPGFAST_INLINE Vec<T> load_first(const T* from, size_t count) {
  if (count == kLanes<T>) return load(from);
#if PPGFAST_VECTOR_BYTES == 64
  const auto words = static_cast<__mmask16>((1U << (count * sizeof(T) / 4)) - 1);
  return bit_cast<Vec<T>>(_mm512_maskz_loadu_ps(words, from));
#elif PPGFAST_VECTOR_BYTES == 32
  const auto words = Vec<int>{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<int>(count * sizeof(T) / 4);
  return bit_cast<Vec<T>>(
      _mm256_maskload_ps(reinterpret_cast<const float*>(from), bit_cast<__m256i>(words)));
#else
  T padded[kLanes<T>];
  for (size_t i = 0; i < kLanes<T>; ++i) padded[i] = i < count ? from[i] : T{};
  return load(padded);
#endif
}

// The same, with `fill` in place of the zeros.
template <class T>
PPGFAST_INLINE Vec<T> load_first(const T* from, size_t count, T fill) {
  static constexpr T kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return select(load(kLaneNumbers) < T(int(count)), load_first(from, count), broadcast(fill));
}

template <class T>
PPGFAST_INLINE void store_first(T* to, size_t count, Vec<T> vector) {
  if (count == kLanes<T>) return store(to, vector);
#if PPGFAST_VECTOR_BYTES == 64
  const auto words = static_cast<__mmask16>((1U << (count * sizeof(T) / 4)) - 1);
  _mm512_mask_storeu_ps(to, words, bit_cast<__m512>(vector));
#else
  for (size_t i = 0; i < kLanes<T>; ++i) {
    if (i < count) to[i] = lane(vector, i);
  }
#endif
}

// The first `count` elements moved to the back.
template <class V>
PPGFAST_INLINE V rotated(V vector, size_t count) {
  using T = Scalar<V>;
  T twice[2 * kLanes<T>];
  store(twice, vector);
  store(twice + kLanes<T>, vector);
  return load(twice + count);
}

}  // namespace ppgfast::PPGFAST_ISA
