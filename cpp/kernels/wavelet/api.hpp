// The inner loops of the discrete transforms and of denoising. None of them knows about edges.
#pragma once

#include <cstddef>

#include "ppgfast/denoise.hpp"

namespace ppgfast {

// One lattice rotation, up to a scale, as two lifting steps.
template <class T>
struct LiftingStage {
  T predict;
  T update;
};

// One direction of a two-channel filter bank.
template <class T>
struct Filters {
  std::size_t pairs;  // half the number of taps
  const T* low;       // taps, in the order of the samples or coefficients that they meet
  const T* high;
  const LiftingStage<T>* stages;  // `pairs` of them, or null for a bank that has no lattice
  T first_scale;                  // what the stages leave out, for each channel
  T second_scale;
};

struct Sifted {
  std::size_t below;
  std::size_t kept;
};

// How many values `sort_sample` sorts.
inline constexpr std::size_t kSampleSize = 64;

// How far `sift` may write past the values that it keeps.
inline constexpr std::size_t kSiftSlack = 16;

template <class T>
struct WaveletKernels {
  // `count` coefficient pairs from 2 (count + pairs - 1) samples.
  void (*analyze)(const Filters<T>&, const T* samples, std::size_t count, T* approx, T* detail);
  // 2 count samples from count + pairs - 1 coefficient pairs.
  void (*synthesize)(const Filters<T>&, const T* approx, const T* detail, std::size_t count,
                     T* samples);

  // The undecimated forms. For output i, tap m meets input i + offsets[m].
  void (*split)(const Filters<T>&, const std::ptrdiff_t* offsets, const T* samples,
                std::size_t count, T* approx, T* detail);
  void (*merge)(const Filters<T>&, const std::ptrdiff_t* offsets, const T* approx, const T* detail,
                std::size_t count, T* samples);

  void (*shrink)(Shrink kind, T threshold, const T* values, std::size_t count, T* out);

  // Keeps the magnitudes from `low` to `high` inclusive. NaN counts as infinity.
  Sifted (*sift)(const T* values, std::size_t count, T low, T high, T* kept);
  // Sorts kSampleSize magnitudes in place.
  void (*sort_sample)(T* values);
  // The sum of (scale * value)^2.
  double (*energy)(const T* values, std::size_t count, T scale);
  bool (*all_finite)(const T* values, std::size_t count);
};

}  // namespace ppgfast
