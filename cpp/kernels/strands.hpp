// Vectors as strands: the parts within which the processor shuffles quickly.
//
// An AVX2 vector has two strands of 128 bits, and moving an element from one to the other costs
// several times as much as moving it within one. Loads and stores can place each strand anywhere
// at little cost, so they do the crossing. Every other instruction set has one strand.
#pragma once

#include "kernels/partial.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
inline constexpr size_t kStrandLanes = kLanes<T> / (PPGFAST_VECTOR_BYTES == 32 ? 2 : 1);

// Applies a pattern to each strand of two vectors, as if that were all of them.
template <class Pattern, class T>
struct InStrands {
  static constexpr int source(size_t i, size_t lanes) {
    constexpr size_t kWidth = kStrandLanes<T>;
    const auto from = size_t(Pattern::source(i % kWidth, kWidth));
    return int(from / kWidth * lanes + i / kWidth * kWidth + from % kWidth);
  }
};

// In these four, each strand lies `apart` elements after the one before it in memory.
template <class T>
PPGFAST_INLINE Vec<T> load_strands(const T* from, [[maybe_unused]] size_t apart) {
#if PPGFAST_VECTOR_BYTES == 32
  return bit_cast<Vec<T>>(_mm256_loadu2_m128(reinterpret_cast<const float*>(from + apart),
                                             reinterpret_cast<const float*>(from)));
#else
  return load(from);
#endif
}

template <class T>
PPGFAST_INLINE void store_strands(T* to, [[maybe_unused]] size_t apart, Vec<T> vector) {
#if PPGFAST_VECTOR_BYTES == 32
  _mm256_storeu2_m128(reinterpret_cast<float*>(to + apart), reinterpret_cast<float*>(to),
                      bit_cast<__m256>(vector));
#else
  store(to, vector);
#endif
}

// Reads pairs into their first and second elements. kLanes apart keeps the order of memory.
template <class T>
PPGFAST_INLINE void load_pairs(const T* from, size_t apart, Vec<T>& first, Vec<T>& second) {
  const Vec<T> low = in_register(load_strands(from, apart));
  const Vec<T> high = in_register(load_strands(from + kStrandLanes<T>, apart));
  first = shuffle<InStrands<EverySecond<0>, T>>(low, high);
  second = shuffle<InStrands<EverySecond<1>, T>>(low, high);
}

template <class T>
PPGFAST_INLINE void store_pairs(T* to, size_t apart, Vec<T> first, Vec<T> second) {
  store_strands(to, apart, shuffle<InStrands<Zip<0>, T>>(first, second));
  store_strands(to + kStrandLanes<T>, apart, shuffle<InStrands<Zip<1>, T>>(first, second));
}

// The same for the first `width` pairs, in the order of memory.
template <class T>
PPGFAST_INLINE void store_first_pairs(T* to, size_t width, Vec<T> first, Vec<T> second) {
  if (width == kLanes<T>) return store_pairs(to, kLanes<T>, first, second);
  const size_t front = min(2 * width, kLanes<T>);
  store_first(to, front, zip_low(first, second));
  store_first(to + front, 2 * width - front, zip_high(first, second));
}

// Delays a run of elements by one. It lies in the first strands of `block`, and goes on in the
// second ones. `previous` is the last vector of the run before.
template <class V, size_t Count>
PPGFAST_INLINE void delay_strands(V previous, V (&block)[Count]) {
#if PPGFAST_VECTOR_BYTES == 32
  const auto delay = [](V before, V current) PPGFAST_FLAT {
    return shuffle<InStrands<Later<1>, Scalar<V>>>(before, current);
  };
  previous = bit_cast<V>(_mm256_set_m128(_mm256_castps256_ps128(bit_cast<__m256>(block[Count - 1])),
                                         _mm256_extractf128_ps(bit_cast<__m256>(previous), 1)));
#else
  const auto delay = [](V before, V current) PPGFAST_FLAT { return delayed(before, current); };
#endif
  PPGFAST_UNROLL
  for (size_t i = Count - 1; i > 0; --i) block[i] = delay(block[i - 1], block[i]);
  block[0] = delay(previous, block[0]);
}

}  // namespace ppgfast::PPGFAST_ISA
