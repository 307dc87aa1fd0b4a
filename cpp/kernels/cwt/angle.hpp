// Complex values that lie in pairs, and their angles, a vector at a time.
#pragma once

#include "kernels/partial.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

// The first `count` of some (real, imaginary) pairs, a vector of them at most, then zeros.
template <class T>
PPGFAST_INLINE void load_complex(const T* pairs, size_t count, Vec<T>& re, Vec<T>& im) {
  const size_t front = min(2 * count, kLanes<T>);
  const Vec<T> low = load_first(pairs, front);
  const Vec<T> high = load_first(pairs + front, 2 * count - front);
  re = evens(low, high);
  im = odds(low, high);
}

// atan2(im, re), and NaN at the origin. Symmetries bring the angle within pi / 8 of zero, where
// each term of the arctangent's power series is under a fifth of the one before.
template <class V>
PPGFAST_INLINE V angle(V re, V im) {
  using T = Scalar<V>;
  constexpr T kPi = T(3.14159265358979323846);
  constexpr T kTanEighthPi = T(0.41421356237309504880);
  constexpr int kTerms = sizeof(T) == sizeof(float) ? 8 : 16;

  const auto is_steep = abs(im) > abs(re);
  const V small = select(is_steep, abs(re), abs(im));
  const V large = select(is_steep, abs(im), abs(re));
  const auto nears_diagonal = small > kTanEighthPi * large;
  const V tangent =
      select(nears_diagonal, small - large, small) / select(nears_diagonal, small + large, large);

  const V square = tangent * tangent;
  V series{};
  PPGFAST_UNROLL
  for (int term = kTerms - 1; term >= 0; --term) series = T(1) / T(2 * term + 1) - square * series;

  V result = tangent * series;
  result = select(nears_diagonal, result + kPi / 4, result);
  result = select(is_steep, kPi / 2 - result, result);
  result = select(re < 0, kPi - result, result);
  return select(im < 0, -result, result);
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
