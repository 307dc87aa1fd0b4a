// The Morlet wavelet of one row of a scalogram.
#pragma once

#include <cmath>
#include <cstddef>

namespace ppgfast {

inline constexpr double kTwoPi = 6.283185307179586476925;

// The wavelet is cut off this many standard deviations from its centre, in time and in frequency.
// What is left out weighs 6e-7 of it for float and 3e-12 for double.
template <class T>
inline constexpr double kMorletReach = sizeof(T) == sizeof(float) ? 5 : 7;

struct Morlet {
  std::size_t row;
  double omega0;
  double width;        // the standard deviation, in samples
  std::size_t radius;  // samples to each side

  // The response at `radians` a sample, without the copies that sampling makes of it.
  double gain(double radians) const {
    const double distance = width * radians - omega0;
    return 2 * std::exp(-distance * distance / 2);
  }

  // The response to a constant, with those copies. It meets the signal's level, so it is exact.
  double constant_gain() const {
    const int copies = int(std::ceil(2 / width));
    double sum = 0;
    for (int copy = -copies; copy <= copies; ++copy) sum += gain(kTwoPi * copy);
    return sum;
  }
};

}  // namespace ppgfast
