// Vectors of the width that this copy of the kernels is compiled for.
//
// Vec<T> is a GCC and Clang vector, or plain T in the scalar build, and has the arithmetic and
// comparison operators either way. Kernels use nothing inline from outside their namespace, not
// even std::min: the linker keeps one copy of such a function, and it might be the AVX one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#if PPGFAST_VECTOR_BYTES == 0
#include <math.h>
#elif defined(__x86_64__)
#include <immintrin.h>
#elif defined(__wasm_simd128__)
#include <wasm_simd128.h>
#else
#include <arm_neon.h>
#endif

#ifdef __GNUC__
#define PPGFAST_INLINE inline __attribute__((always_inline))
#define PPGFAST_FLAT __attribute__((always_inline))  // the same, for a lambda
#define PPGFAST_UNROLL _Pragma("GCC unroll 16")
#else
#define PPGFAST_INLINE inline
#define PPGFAST_FLAT
#define PPGFAST_UNROLL
#endif

namespace ppgfast::PPGFAST_ISA {

using std::size_t;

template <class T>
struct VectorOf {
#if PPGFAST_VECTOR_BYTES == 0
  using type = T;
#else
  using type __attribute__((vector_size(PPGFAST_VECTOR_BYTES))) = T;
#endif
};

template <class T>
using Vec = typename VectorOf<T>::type;

template <class T>
inline constexpr size_t kLanes = sizeof(Vec<T>) / sizeof(T);

// The element type of a vector, or the type itself for a number.
template <class V>
using Scalar = std::conditional_t<std::is_same_v<V, Vec<float>>, float,
                                  std::conditional_t<std::is_same_v<V, Vec<double>>, double, V>>;

// The integer as wide as T. Comparing two Vec<T> gives a vector of these, each 0 or -1.
template <class T>
using Bits = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;

// How many vectors the processor holds, which bounds useful unrolling.
#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr size_t kRegisters = 32;
#else
inline constexpr size_t kRegisters = 16;
#endif

template <class To, class From>
PPGFAST_INLINE To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

// Loads and stores take any alignment.
template <class T>
PPGFAST_INLINE Vec<T> load(const T* from) {
  Vec<T> vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class T>
PPGFAST_INLINE void store(T* to, Vec<T> vector) {
#if PPGFAST_VECTOR_BYTES == 0
  *to = vector;
#else
  // Unlike memcpy, a typed store tells the compiler that it cannot change a pointer or a count.
  using Unaligned __attribute__((vector_size(PPGFAST_VECTOR_BYTES), aligned(sizeof(T)))) = T;
  *reinterpret_cast<Unaligned*>(to) = vector;
#endif
}

template <class T>
PPGFAST_INLINE Vec<T> broadcast(T value) {
  return value - Vec<T>{};  // subtracting keeps a negative zero
}

// Keeps a loaded vector in a register. The compiler would read it again for each use, and an
// unaligned read of a whole cache line costs two.
template <class V>
PPGFAST_INLINE V in_register(V vector) {
#if PPGFAST_VECTOR_BYTES >= 32
  __asm__("" : "+v"(vector));
#endif
  return vector;
}

PPGFAST_INLINE void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

// These four take numbers and vectors alike. With a NaN, min and max give `b`.
template <class Mask, class V>
PPGFAST_INLINE V select(Mask mask, V if_true, V if_false) {
  return mask ? if_true : if_false;
}

template <class V>
PPGFAST_INLINE V min(V a, V b) {
  return a < b ? a : b;
}

template <class V>
PPGFAST_INLINE V max(V a, V b) {
  return a > b ? a : b;
}

template <class V>
PPGFAST_INLINE V abs(V value) {
  using Integer = Bits<Scalar<V>>;
  using Integers = std::conditional_t<std::is_arithmetic_v<V>, Integer, Vec<Integer>>;
  constexpr auto kAllButSign =
      static_cast<Integer>(~std::uint64_t{0} >> (65 - 8 * sizeof(Integer)));
  return bit_cast<V>(bit_cast<Integers>(value) & kAllButSign);
}

#if PPGFAST_VECTOR_BYTES == 0
PPGFAST_INLINE float sqrt(float value) { return ::sqrtf(value); }
PPGFAST_INLINE double sqrt(double value) { return ::sqrt(value); }
#else
PPGFAST_INLINE float sqrt(float value) { return __builtin_sqrtf(value); }
PPGFAST_INLINE double sqrt(double value) { return __builtin_sqrt(value); }
#if defined(__aarch64__)
PPGFAST_INLINE Vec<float> sqrt(Vec<float> value) { return vsqrtq_f32(value); }
PPGFAST_INLINE Vec<double> sqrt(Vec<double> value) { return vsqrtq_f64(value); }
#elif defined(__wasm_simd128__)
PPGFAST_INLINE Vec<float> sqrt(Vec<float> value) {
  return bit_cast<Vec<float>>(wasm_f32x4_sqrt(bit_cast<v128_t>(value)));
}
PPGFAST_INLINE Vec<double> sqrt(Vec<double> value) {
  return bit_cast<Vec<double>>(wasm_f64x2_sqrt(bit_cast<v128_t>(value)));
}
#elif PPGFAST_VECTOR_BYTES == 16
PPGFAST_INLINE Vec<float> sqrt(Vec<float> value) { return _mm_sqrt_ps(value); }
PPGFAST_INLINE Vec<double> sqrt(Vec<double> value) { return _mm_sqrt_pd(value); }
#elif PPGFAST_VECTOR_BYTES == 32
PPGFAST_INLINE Vec<float> sqrt(Vec<float> value) { return _mm256_sqrt_ps(value); }
PPGFAST_INLINE Vec<double> sqrt(Vec<double> value) { return _mm256_sqrt_pd(value); }
#else
// The masked forms, because GCC 12 warns about the undefined operand of the plain ones.
PPGFAST_INLINE Vec<float> sqrt(Vec<float> value) { return _mm512_maskz_sqrt_ps(0xFFFF, value); }
PPGFAST_INLINE Vec<double> sqrt(Vec<double> value) { return _mm512_maskz_sqrt_pd(0xFF, value); }
#endif
#endif

// Whether a comparison holds in any lane.
template <class Mask>
PPGFAST_INLINE bool any(Mask mask) {
  if constexpr (std::is_arithmetic_v<Mask>) {
    return mask;
  } else {
#if PPGFAST_VECTOR_BYTES == 64
    return _mm512_movepi32_mask(bit_cast<__m512i>(mask)) != 0;
#elif PPGFAST_VECTOR_BYTES == 32
    return _mm256_movemask_ps(bit_cast<__m256>(mask)) != 0;
#elif PPGFAST_VECTOR_BYTES == 16 && defined(__aarch64__)
    return vmaxvq_u32(bit_cast<uint32x4_t>(mask)) != 0;
#elif PPGFAST_VECTOR_BYTES == 16 && defined(__wasm_simd128__)
    return wasm_v128_any_true(bit_cast<v128_t>(mask));
#elif PPGFAST_VECTOR_BYTES == 16
    return _mm_movemask_ps(bit_cast<__m128>(mask)) != 0;
#endif
  }
}

template <class V>
PPGFAST_INLINE auto lane(V vector, [[maybe_unused]] size_t index) {
  if constexpr (std::is_arithmetic_v<V>) {
    return vector;
  } else {
    return vector[index];
  }
}

template <class V>
PPGFAST_INLINE auto sum_lanes(V vector) {
  auto sum = lane(vector, 0);
  for (size_t index = 1; index < sizeof(V) / sizeof sum; ++index) sum += lane(vector, index);
  return sum;
}

}  // namespace ppgfast::PPGFAST_ISA
