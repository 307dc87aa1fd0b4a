// Scaling, centring and summing a stretch of samples, and turning the sums into Pearson's r.
#pragma once

#include <limits>

#include "kernels/partial.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA::correlation {

template <class T>
inline constexpr T kNaN = std::numeric_limits<T>::quiet_NaN();
template <class T>
inline constexpr T kLargest = std::numeric_limits<T>::max();
template <class T>
inline constexpr T kSmallest = std::numeric_limits<T>::min();
template <class T>
inline constexpr T kEpsilon = std::numeric_limits<T>::epsilon();

// Both take a number, or a vector and then give a mask.
template <class V>
PPGFAST_INLINE auto is_finite(V value) {
  return abs(value) <= kLargest<Scalar<V>>;
}

template <class V>
PPGFAST_INLINE auto is_nan(V value) {
  return value != value;  // NOLINT(misc-redundant-expression)
}

template <class T>
constexpr size_t rows_for(size_t count) {
  return (count + kLanes<T> - 1) / kLanes<T>;
}

template <size_t distance>
struct Opposite {
  static constexpr int source(size_t i, size_t /*lanes*/) { return int(i ^ distance); }
};

// Joins all lanes into one number, in log2(lanes) steps.
template <size_t distance = 1, class V, class Join>
PPGFAST_INLINE Scalar<V> fold(V lanes, Join join) {
  if constexpr (distance < kLanes<Scalar<V>>) {
    return fold<2 * distance>(join(lanes, shuffle<Opposite<distance>>(lanes, lanes)), join);
  } else {
    return lane(lanes, 0);
  }
}

// Joins term(part) over `count` elements. `part(array, fill)` loads the current vector of an
// array, with `fill` past its end. Four running values hide the latency of `join`.
template <class T, class Term, class Join>
PPGFAST_INLINE T reduce(size_t count, Term term, Join join) {
  constexpr size_t kStep = kLanes<T>;
  const auto at = [&](size_t i) {
    return term([i](const T* array, T /*fill*/) { return load(array + i); });
  };
  Vec<T> a{}, b{}, c{}, d{};
  size_t i = 0;
  for (; i + 4 * kStep <= count; i += 4 * kStep) {
    a = join(a, at(i));
    b = join(b, at(i + kStep));
    c = join(c, at(i + 2 * kStep));
    d = join(d, at(i + 3 * kStep));
  }
  for (; i + kStep <= count; i += kStep) a = join(a, at(i));
  if (i < count) {
    b = join(b,
             term([&](const T* array, T fill) { return load_first(array + i, count - i, fill); }));
  }
  return fold(join(join(a, b), join(c, d)), join);
}

template <class T, class Term>
PPGFAST_INLINE T sum_over(size_t count, Term term) {
  return reduce<T>(count, term, [](Vec<T> a, Vec<T> b) { return a + b; });
}

// Longer sums are halved. Adding one value again and again rounds the same way each time, so the
// error of a plain sum over a plateau would grow with its length.
template <class T>
inline constexpr size_t kLongestSum = 64 * kLanes<T>;

template <class T>
T sum(const T* x, size_t count) {
  if (count <= kLongestSum<T>) return sum_over<T>(count, [=](auto part) { return part(x, 0); });
  const size_t half = rows_for<T>(count / 2) * kLanes<T>;
  return sum(x, half) + sum(x + half, count - half);
}

template <class T>
T dot(const T* x, const T* y, size_t count) {
  if (count <= kLongestSum<T>) {
    return sum_over<T>(count, [=](auto part) { return part(x, 0) * part(y, 0); });
  }
  const size_t half = rows_for<T>(count / 2) * kLanes<T>;
  return dot(x, y, half) + dot(x + half, y + half, count - half);
}

// The power of two that brings the largest magnitude near 1, so that no square overflows or
// vanishes. Multiplying by it is exact.
template <class T>
T unit_scale(const T* x, size_t count) {
  const T peak = reduce<T>(
      count, [=](auto part) { return abs(part(x, 0)); },
      [](Vec<T> so_far, Vec<T> next) { return max(next, so_far); });
  constexpr T kExponentBits = std::numeric_limits<T>::infinity();
  using Word = std::make_unsigned_t<Bits<T>>;
  const T power = bit_cast<T>(bit_cast<Word>(peak) & bit_cast<Word>(kExponentBits));
  return 1 / min(max(power, kSmallest<T>), 1 / kSmallest<T>);
}

// Writes map(x) to `out`, which may be `x`.
template <class T, class Map>
PPGFAST_INLINE void apply(const T* x, size_t count, T* out, Map map) {
  const size_t whole = count - count % kLanes<T>;
  for (size_t i = 0; i < whole; i += kLanes<T>) store(out + i, map(load(x + i)));
  if (whole < count) {
    store_first(out + whole, count - whole, map(load_first(x + whole, count - whole)));
  }
}

// Sets `out` to 0 from `start` up to `stop`, and perhaps for a vector further.
template <class T>
PPGFAST_INLINE void clear(T* out, size_t start, size_t stop) {
  for (size_t i = start; i < stop; i += kLanes<T>) store(out + i, Vec<T>{});
}

// Writes x at unit scale, less its mean. False, with nothing written, if a sample is not finite.
// The first sample is taken off first, so that an offset costs the mean no digits.
template <class T>
bool center(const T* x, size_t count, T* out) {
  const T scale = unit_scale(x, count);
  const T first = x[0];
  const T origin = first * scale;
  const T mean =
      sum_over<T>(count, [=](auto part) { return part(x, first) * scale - origin; }) / T(count);
  if (!is_finite(mean)) return false;
  apply(x, count, out, [=](auto value) { return value * scale - origin - mean; });
  return true;
}

// 1 / sqrt(value). AVX-512 divides so slowly that refining its 14-bit estimate is twice as quick.
template <class V>
PPGFAST_INLINE V reciprocal_sqrt(V value) {
#ifdef __AVX512F__
  using T = Scalar<V>;
  const auto newton = [value](V y) { return y * T(0.5) * (T(3) - value * y * y); };
  if constexpr (sizeof(T) == sizeof(float)) {
    return newton(_mm512_maskz_rsqrt14_ps(0xFFFF, value));
  } else {
    return newton(newton(_mm512_maskz_rsqrt14_pd(0xFF, value)));
  }
#else
  return Scalar<V>(1) / sqrt(value);
#endif
}

// Rounding can carry r just past 1. A NaN passes through.
template <class V>
PPGFAST_INLINE V clamp_r(V r) {
  const V one = V{} + 1;
  return max(-one, min(one, r));
}

// Stores the r of windows `first` onwards, as far as they lie below `windows`.
template <class T>
PPGFAST_INLINE void store_r(T* r, size_t first, size_t windows, Vec<T> values) {
  values = clamp_r(values);
  if (first + kLanes<T> <= windows) {
    store(r + first, values);
  } else if (first < windows) {
    store_first(r + first, windows - first, values);
  }
}

}  // namespace ppgfast::PPGFAST_ISA::correlation
