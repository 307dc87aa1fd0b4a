// Moving elements between the lanes of vectors.
#pragma once

#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class Pattern, class V, size_t... Lane>
PPGFAST_INLINE V shuffle_lanes(V a, V b, std::index_sequence<Lane...> /*unused*/) {
  constexpr size_t kCount = sizeof...(Lane);
#if PPGFAST_VECTOR_BYTES == 0
  return Pattern::source(0, kCount) == 0 ? a : b;
#elif defined(__clang__)
  return __builtin_shufflevector(a, b, Pattern::source(Lane, kCount)...);
#else
  return __builtin_shuffle(a, b, Vec<Bits<Scalar<V>>>{Pattern::source(Lane, kCount)...});
#endif
}

// Lane i of the result is element Pattern::source(i, lanes) of `a` followed by `b`.
template <class Pattern, class V>
PPGFAST_INLINE V shuffle(V a, V b) {
  return shuffle_lanes<Pattern>(a, b, std::make_index_sequence<kLanes<Scalar<V>>>{});
}

template <size_t Phase>
struct EverySecond {
  static constexpr int source(size_t i, size_t /*lanes*/) { return int(2 * i + Phase); }
};

template <size_t Half>
struct Zip {
  static constexpr int source(size_t i, size_t lanes) {
    const size_t position = Half * lanes + i;
    return int(position / 2 + position % 2 * lanes);
  }
};

struct Alternating {
  static constexpr int source(size_t i, size_t lanes) { return int(i + i % 2 * lanes); }
};

template <size_t Distance>
struct Later {
  static constexpr int source(size_t i, size_t lanes) { return int(lanes - Distance + i); }
};

// The elements at even, and at odd, positions of `a` followed by `b`.
template <class V>
PPGFAST_INLINE V evens(V a, V b) {
  return shuffle<EverySecond<0>>(a, b);
}

template <class V>
PPGFAST_INLINE V odds(V a, V b) {
  return shuffle<EverySecond<1>>(a, b);
}

// The first, and the second, half of a0 b0 a1 b1 ...
template <class V>
PPGFAST_INLINE V zip_low(V a, V b) {
  return shuffle<Zip<0>>(a, b);
}

template <class V>
PPGFAST_INLINE V zip_high(V a, V b) {
  return shuffle<Zip<1>>(a, b);
}

// A delay: the last `Distance` elements of `previous`, then the first ones of `current`.
template <size_t Distance = 1, class V>
PPGFAST_INLINE V delayed(V previous, V current) {
#if PPGFAST_VECTOR_BYTES == 64
  // GCC picks a general permutation, which overwrites an operand and so costs a copy.
  constexpr int kWords = 16 - Distance * sizeof(Scalar<V>) / 4;
  return bit_cast<V>(_mm512_maskz_alignr_epi32(0xFFFF, bit_cast<__m512i>(current),
                                               bit_cast<__m512i>(previous), kWords));
#else
  return shuffle<Later<Distance>>(previous, current);
#endif
}

// Transposes the square that kLanes vectors form.
template <class V>
PPGFAST_INLINE void transpose(V* rows) {
  constexpr size_t kCount = kLanes<Scalar<V>>;
  PPGFAST_UNROLL
  for (size_t round = 1; round < kCount; round *= 2) {
    V zipped[kCount];
    PPGFAST_UNROLL
    for (size_t i = 0; i < kCount / 2; ++i) {
      zipped[2 * i] = zip_low(rows[i], rows[i + kCount / 2]);
      zipped[2 * i + 1] = zip_high(rows[i], rows[i + kCount / 2]);
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < kCount; ++i) rows[i] = zipped[i];
  }
}

}  // namespace ppgfast::PPGFAST_ISA
