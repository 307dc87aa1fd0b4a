// The threshold of each level in each noise window, and the shrinking of details by them.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "ppgfast/denoise.hpp"
#include "src/runtime/aligned.hpp"
#include "src/wavelet/median.hpp"
#include "src/wavelet/schedule.hpp"
#include "src/wavelet/sure.hpp"

namespace ppgfast::dwt {

// The details of one level, and where they lie in time.
template <class T>
struct DetailBand {
  T* values;
  Range counted;  // those that estimates are made from
  Index stride;   // samples per detail
  Index origin;   // the detail that is centred on sample 0
};

// The noise windows of a signal. A last partial one takes its estimates from a whole window's
// length before the end.
class Windows {
 public:
  Windows(Index length, Index window)
      : length_(length), window_(window == 0 || window >= length ? length : window) {}

  Index count() const { return static_cast<Index>(ceil_div(length_, window_)); }
  Index samples() const { return window_; }

  Range estimated_from(Index window) const {
    const Index end = std::min((window + 1) * window_, length_);
    return {end - window_, end};
  }

  // The details of `band` that the estimates of `window` use.
  template <class T>
  Range details(const DetailBand<T>& band, Index window) const {
    const Range span = estimated_from(window);
    return band.counted.within(
        {span.begin == 0 ? band.counted.begin : span.begin / band.stride + band.origin,
         span.end == length_ ? band.counted.end : span.end / band.stride + band.origin});
  }

  // The window whose threshold holds for a detail, and the first detail of the next one.
  template <class T>
  std::pair<Index, Index> holding(const DetailBand<T>& band, Index detail) const {
    const Index window = std::max<Index>(detail - band.origin, 0) * band.stride / window_;
    if (window + 1 >= count()) return {count() - 1, std::numeric_limits<Index>::max()};
    return {window, (window + 1) * window_ / band.stride + band.origin};
  }

 private:
  Index length_;
  Index window_;
};

template <class T>
class Thresholds {
 public:
  // A row's table holds, for each window, the noise level and then a threshold for each level.
  static Index table_values(const Windows& windows, Index levels) {
    return windows.count() * (levels + 1);
  }

  // For a task whose window holds up to `details` of them.
  static Index scratch_values(Index details) {
    return details + MedianFinder<T>::scratch_values(details);
  }

  // bands[level] is counted from 1. `gappy` is the signal if it has gaps, and null otherwise.
  Thresholds(const WaveletKernels<T>& kernels, const DenoiseOptions& options,
             const Windows& windows, const DetailBand<T>* bands, const T* gappy, Index length,
             double* table)
      : kernels_(kernels),
        options_(options),
        levels_(static_cast<Index>(options.levels)),
        windows_(windows),
        bands_(bands),
        gappy_(gappy),
        length_(length),
        table_(table) {}

  void estimate(const Tasks& tasks) const {
    if (options_.rule != Rule::adaptive && options_.rule != Rule::given) {
      tasks.run(windows_.count(), [&](Index window, std::byte* scratch) {
        entry(window, 0) = noise_level(usable(window, 1, reinterpret_cast<T*>(scratch)));
      });
    }
    tasks.run(windows_.count() * levels_, [&](Index task, std::byte* scratch) {
      const Index window = task / levels_;
      const Index level = task % levels_ + 1;
      entry(window, level) = threshold(window, level, reinterpret_cast<T*>(scratch));
    });
  }

  void shrink(Index level, Range range, T* out) const {
    const DetailBand<T>& band = bands_[level];
    for (Index at = range.begin; at < range.end;) {
      const auto [window, next] = windows_.holding(band, at);
      const Index end = std::min(next, range.end);
      kernels_.shrink(options_.shrink, static_cast<T>(entry(window, level)), band.values + at,
                      end - at, out + (at - range.begin));
      at = end;
    }
  }

 private:
  // The median magnitude of unit Gaussian noise.
  static constexpr double kMedianOfNoise = 0.6745;

  struct Details {
    const T* values;
    Index count;
    T* scratch;  // what is left of it
  };

  double& entry(Index window, Index column) const {
    return table_[window * (levels_ + 1) + column];
  }

  double threshold(Index window, Index level, T* scratch) const {
    if (options_.rule == Rule::given) return options_.thresholds[levels_ - level];
    if (options_.rule == Rule::adaptive) {
      const Details details = usable(window, level, scratch);
      return universal(noise_level(details), details.count);
    }
    const double sigma = entry(window, 0);
    if (!(sigma >= std::numeric_limits<T>::min()) || std::isinf(sigma)) return 0;
    if (options_.rule == Rule::universal) return universal(sigma, sample_count(window));
    if (options_.rule == Rule::minimax) {
      const Index count = sample_count(window);
      return count > 32 ? sigma * (0.3936 + 0.1829 * std::log2(count)) : 0;
    }
    const Details details = usable(window, level, scratch);
    if (details.count == 0) return 0;
    if (options_.rule == Rule::sure) {
      return SureSearch<T>(details.values, details.count, sigma).threshold(details.scratch);
    }
    // BayesShrink, in units of sigma so that no square leaves the range of T.
    const double energy = kernels_.energy(details.values, details.count, static_cast<T>(1 / sigma));
    const double signal_variance = energy / static_cast<double>(details.count) - 1;
    return signal_variance > 0 ? sigma / std::sqrt(signal_variance)
                               : std::numeric_limits<double>::infinity();
  }

  static double universal(double sigma, Index count) {
    return count > 1 ? sigma * std::sqrt(2 * std::log(count)) : 0;
  }

  double noise_level(const Details& details) const {
    if (details.count == 0) return 0;
    return MedianFinder<T>(kernels_, details.scratch)(details.values, details.count) /
           kMedianOfNoise;
  }

  // The details of a window, without those that are centred on a gap.
  Details usable(Index window, Index level, T* scratch) const {
    const DetailBand<T>& band = bands_[level];
    const Range range = windows_.details(band, window);
    if (gappy_ == nullptr) return {band.values + range.begin, range.size(), scratch};
    Index count = 0;
    for (Index i = range.begin; i < range.end; ++i) {
      const Index centre = std::clamp<Index>((i - band.origin) * band.stride, 0, length_ - 1);
      scratch[count] = band.values[i];
      count += Index{std::isfinite(gappy_[centre])};
    }
    return {scratch, count, scratch + count};
  }

  Index sample_count(Index window) const {
    if (gappy_ == nullptr) return windows_.samples();
    const Range span = windows_.estimated_from(window);
    return std::count_if(gappy_ + span.begin, gappy_ + span.end,
                         [](T value) { return std::isfinite(value); });
  }

  const WaveletKernels<T>& kernels_;
  const DenoiseOptions& options_;
  Index levels_;
  const Windows& windows_;
  const DetailBand<T>* bands_;
  const T* gappy_;
  Index length_;
  double* table_;
};

}  // namespace ppgfast::dwt
