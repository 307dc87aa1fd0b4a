// The exact median of magnitudes, in little more than one pass.
//
// A small sorted sample brackets the wanted rank (Floyd and Rivest's idea). One vector pass counts
// the values below the bracket and keeps those inside, and the search goes on among these.
#pragma once

#include <algorithm>
#include <limits>
#include <utility>

#include "kernels/wavelet/api.hpp"
#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

template <class T>
class MedianFinder {
 public:
  // The scratch memory for up to `count` values. Most of it is never touched.
  static Index scratch_values(Index count) { return 2 * (count + kSlack); }

  MedianFinder(const WaveletKernels<T>& kernels, T* scratch)
      : kernels_(kernels), scratch_(scratch) {}

  double operator()(const T* values, Index count) const {
    const auto [lower, upper] = ranked(values, count, (count - 1) / 2, count / 2);
    return 0.5 * lower + 0.5 * upper;
  }

 private:
  using Bracket = std::pair<T, T>;
  static constexpr Index kSlack = kSiftSlack;
  static constexpr Index kSample = kSampleSize;
  static constexpr T kInfinity = std::numeric_limits<T>::infinity();

  // A rank in the sample has a standard deviation of up to 4 places. This reach keeps a fifth of
  // the values and misses one time in ten, which only costs a second pass.
  static constexpr Index kReach = 7;

  // The magnitudes of two neighbouring ranks.
  Bracket ranked(const T* values, Index count, Index first, Index last) const {
    T* kept = scratch_;
    T* other = scratch_ + count + kSlack;
    T sample[kSample];
    while (count > kSample) {
      draw_sample(values, count, sample);
      const Index centre = first * kSample / count;
      T low = centre >= kReach ? sample[centre - kReach] : 0;
      T high = centre + kReach < kSample ? sample[centre + kReach] : kInfinity;
      Sifted sifted = kernels_.sift(values, count, low, high, kept);
      const bool too_high = first < Index(sifted.below);
      const bool too_low = last >= Index(sifted.below + sifted.kept);
      if (too_high || too_low) {
        if (too_high) low = 0;
        if (too_low) high = kInfinity;
        sifted = kernels_.sift(values, count, low, high, kept);
      }
      if (low == high) return {low, high};
      first -= Index(sifted.below);
      last -= Index(sifted.below);
      const bool stalled = Index(sifted.kept) > count - count / 8;  // too many equal values
      count = Index(sifted.kept);
      if (stalled) {
        std::nth_element(kept, kept + last, kept + count);
        return {first == last ? kept[last] : *std::max_element(kept, kept + last), kept[last]};
      }
      values = kept;
      std::swap(kept, other);
    }
    std::fill(std::copy_n(values, count, sample), sample + kSample, kInfinity);
    kernels_.sort_sample(sample);
    return {sample[first], sample[last]};
  }

  void draw_sample(const T* values, Index count, T* sample) const {
    for (Index i = 0; i < kSample; ++i) sample[i] = values[(2 * i + 1) * count / (2 * kSample)];
    kernels_.sort_sample(sample);
  }

  const WaveletKernels<T>& kernels_;
  T* scratch_;
};

}  // namespace ppgfast::dwt
