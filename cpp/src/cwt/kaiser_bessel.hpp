// Interpolation from a coarse grid with a Kaiser-Bessel kernel, as in a non-uniform FFT.
//
// The kernel is short because it need not be flat in the band: the spectrum is divided by its
// response beforehand. It only has to reject the band's images.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "src/cwt/bank_layout.hpp"
#include "src/cwt/morlet.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast {

// The weights for columns `hop` samples apart, from values `spacing` apart. The columns' places
// between the values repeat with a period of `vectors`, in which the grid moves on by `advance`.
template <class T>
class KaiserBessel {
 public:
  // Images come through at about 1e-6 for float and 1e-11 for double.
  static constexpr std::size_t kWidth = sizeof(T) == sizeof(float) ? 6 : 12;
  // The first value lies this many places before the first column.
  static constexpr std::size_t kLead = kWidth / 2 - 1;

  // The most values that one vector of columns depends on.
  static std::size_t taps_for(std::size_t spacing, std::size_t hop, std::size_t lanes) {
    const std::size_t last_start = spacing - std::min(spacing, lanes * even_part(hop));
    return kWidth + (last_start + (lanes - 1) * hop) / spacing;
  }

  // The response at `radians` a value, for up to pi.
  static double response(double radians) {
    const double half_turn = radians * kWidth / 2;
    const double root = std::sqrt(kBeta * kBeta - half_turn * half_turn);
    return kWidth * std::sinh(root) / root / std::exp(kBeta);
  }

  KaiserBessel(std::size_t spacing, std::size_t hop, std::size_t lanes)
      : vectors(std::max<std::size_t>(1, spacing / (lanes * even_part(hop)))),
        advance(vectors * lanes * hop / spacing),
        taps(taps_for(spacing, hop, lanes)),
        weights(vectors * taps * lanes) {
    for (std::size_t column = 0; column < vectors * lanes; ++column) {
      const std::size_t sample = column * hop;
      if (column % lanes == 0) starts.push_back(std::uint32_t(sample / spacing));
      const std::size_t first = column / lanes * taps + sample / spacing - starts.back();
      const double place = double(kLead) + double(sample % spacing) / double(spacing);
      for (std::size_t k = 0; k < kWidth; ++k) {
        weights[(first + k) * lanes + column % lanes] = T(kernel(place - double(k)));
      }
    }
  }

  const std::size_t vectors;
  const std::size_t advance;
  const std::size_t taps;
  AlignedVector<T> weights;           // `taps` vectors for each vector of a period
  std::vector<std::uint32_t> starts;  // the first value of each

 private:
  // The main lobe ends at three quarters of the coarse rate, just short of the first image.
  static constexpr double kBeta = 0.375 * kTwoPi * kWidth;

  // I0(beta sqrt(1 - z^2)) by its series, where z runs from -1 to 1 over the kernel.
  static double kernel(double distance) {
    const double z = 2 * distance / kWidth;
    const double quarter_square = kBeta * kBeta * (1 - z * z) / 4;
    double sum = 1;
    double term = 1;
    for (int k = 1; term > sum * 1e-17; ++k) {
      term *= quarter_square / (k * k);
      sum += term;
    }
    return sum / std::exp(kBeta);
  }
};

}  // namespace ppgfast
