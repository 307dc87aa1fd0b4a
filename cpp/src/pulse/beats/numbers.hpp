// Between whole numbers and reals, and comparisons that pass over NaN, which marks what is unknown.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/beats/api.hpp"

namespace ppgfast::beats {

inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kPi = 3.14159265358979323846;

template <class Whole>
constexpr double real(Whole value) {
  return static_cast<double>(value);
}

// Toward zero. Any value gives an index that is safe to add to, even NaN from an overflow.
inline Index truncated(double value) {
  constexpr double kLimit = real(std::numeric_limits<Index>::max() / 4);
  return static_cast<Index>(std::min(kLimit, std::max(-kLimit, value)));
}

// Halves go to the even side, as in NumPy.
inline Index rounded(double value) { return truncated(std::rint(value)); }

inline Index rounded_up(double value) {
  const Index whole = truncated(value);
  return real(whole) < value ? whole + 1 : whole;
}

// std::fmin and std::fmax, which compilers do not inline.
inline double lesser(double a, double b) { return std::isnan(a) ? b : std::min(a, b); }
inline double greater(double a, double b) { return std::isnan(a) ? b : std::max(a, b); }

inline double square(double value) { return value * value; }

}  // namespace ppgfast::beats
