// The logarithm and the exponential of vectors of float, to a few parts in ten million.
#pragma once

#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA {

inline constexpr float kLn2 = 0.69314718F;
inline constexpr int kMantissaBits = 23;

// Adding this to a small float rounds it, and leaves the whole number in the low bits of the sum.
inline constexpr float kRounder = 0x1.8p23F;
inline constexpr std::int32_t kRounderBits = 0x4B400000;

// For finite x above zero. With x = 2^e·m and m within a factor of √2 of 1, log m is twice the
// inverse hyperbolic tangent of (m − 1)/(m + 1), whose series is short there.
PPGFAST_INLINE Vec<float> log(Vec<float> x) {
  constexpr std::int32_t kRootHalfBits = 0x3F3504F3;
  const auto bits = bit_cast<Vec<std::int32_t>>(x);
  const Vec<std::int32_t> exponent = (bits - kRootHalfBits) >> kMantissaBits;
  const auto m = bit_cast<Vec<float>>(bits - exponent * (1 << kMantissaBits));
  const Vec<float> s = (m - 1.0F) / (m + 1.0F);
  const Vec<float> square = s * s;
  const Vec<float> series = 2.0F + square * (2.0F / 3 + square * (2.0F / 5 + square * (2.0F / 7)));
  return (bit_cast<Vec<float>>(exponent + kRounderBits) - kRounder) * kLn2 + s * series;
}

// x is limited to ±80. With x = e·ln 2 + r, the series of exp r is short, and e adds to the
// exponent's bits.
PPGFAST_INLINE Vec<float> exp(Vec<float> x) {
  x = min(max(x, broadcast(-80.0F)), broadcast(80.0F));
  const Vec<float> rounded = x * (1 / kLn2) + kRounder;
  const Vec<float> r = x - (rounded - kRounder) * kLn2;
  const Vec<float> tail = 1.0F / 6 + r * (1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720)));
  const Vec<float> series = 1.0F + r * (1.0F + r * (0.5F + r * tail));
  const Vec<std::int32_t> exponent = bit_cast<Vec<std::int32_t>>(rounded) - kRounderBits;
  return bit_cast<Vec<float>>(bit_cast<Vec<std::int32_t>>(series) +
                              exponent * (1 << kMantissaBits));
}

}  // namespace ppgfast::PPGFAST_ISA
