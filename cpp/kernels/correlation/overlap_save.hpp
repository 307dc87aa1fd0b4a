// Pearson's r with the products from an FFT and the norms from running sums.
//
// Both err in proportion to the loudest part of the segment, so a window that is too quiet beside
// it is left unresolved, as NaN.
#pragma once

#include "kernels/correlation/api.hpp"
#include "kernels/correlation/moments.hpp"
#include "kernels/fft_convolution.hpp"

namespace ppgfast::PPGFAST_ISA::correlation {

// The estimated error in r at which a window is left unresolved. The promise is 1e-3 and 1e-9.
template <class T>
inline constexpr T kErrorBudget = T(sizeof(T) == sizeof(float) ? 2.5e-4 : 1e-10);

// The error of a product, in roundings of the norm of the whole segment.
inline constexpr int kFftRoundings = 2;

// A window this loud is always taken, so that even a vast template does not end in direct sums.
inline constexpr double kLoudShare = 1.0 / 16;

// How many windows an FFT yields: the real and the imaginary part hold half of them each.
template <class T>
constexpr size_t fft_capacity(size_t size, size_t width) {
  return size < width ? 0 : 2 * ((size - width + 1) / kLanes<T> * kLanes<T>);
}

template <class T>
constexpr size_t fft_size_for(size_t windows, size_t width) {
  size_t size = kWideRows * kLanes<T>;
  while (fft_capacity<T>(size, width) < windows) size *= 2;
  return size;
}

template <class T>
PPGFAST_INLINE Complex<Vec<T>>* as_rows(T* memory) {
  return reinterpret_cast<Complex<Vec<T>>*>(memory);
}

template <class T>
void transform_template(const T* taps, size_t width, T* spectrum, size_t size, FftRoots<T> roots) {
  Complex<Vec<T>>* const rows = as_rows(spectrum);
  for (size_t i = 0; i < size; i += kLanes<T>) {
    Vec<T> part{};
    if (i < width) part = i + kLanes<T> <= width ? load(taps + i) : load_first(taps + i, width - i);
    rows[i / kLanes<T>] = {part, Vec<T>{}};
  }
  wide_forward(rows, size / kLanes<T>, roots);
}

// Turns the changes from each window to the next into changes over a whole vector of windows, by
// sums of 2, 4, 8, ... neighbours. Before the first row there is no change.
template <class T, size_t distance = 1, bool = (distance < kLanes<T>)>
struct RowChange {
  PPGFAST_INLINE Vec<T> operator()(Vec<T> changes) {
    const Vec<T> pairs = changes + delayed<distance>(previous, changes);
    previous = changes;
    return wider(pairs);
  }

  Vec<T> previous{};
  RowChange<T, 2 * distance> wider;
};

template <class T, size_t distance>
struct RowChange<T, distance, false> {
  PPGFAST_INLINE Vec<T> operator()(Vec<T> changes) { return changes; }
};

// The changes of a running sum are gathered for this many rows before it takes them, so that it
// is rounded less often.
inline constexpr size_t kLapRows = 32;

// The sum and the sum of squares of each window of `centered`. They run on from the window at
// centered[-1], which must be 0, and that window's energy is returned. As this loop leaves the
// memory bus idle, it also fetches the next segment.
template <class T>
T sum_windows(const T* centered, size_t width, Segment<T> segment, T* totals, T* energies) {
  using V = Vec<T>;
  const T first_energy = dot(centered, centered, width - 1);
  const T* const upcoming = segment.x + segment.windows + width - 1;
  V total = broadcast(sum(centered, width - 1));
  V energy = broadcast(first_energy);
  RowChange<T> total_change;
  RowChange<T> energy_change;
  for (size_t i = 0; i < segment.windows;) {
    V total_gain{};
    V energy_gain{};
    for (const size_t stop = min(i + kLapRows * kLanes<T>, segment.windows); i < stop;
         i += kLanes<T>) {
      if (i < segment.ahead) prefetch(upcoming + i);
      const V leaving = load(centered + i - 1);
      const V entering = load(centered + i + width - 1);
      const V rise = entering - leaving;
      total_gain += total_change(rise);
      energy_gain += energy_change(rise * (entering + leaving));
      store(totals + i, total + total_gain);
      store(energies + i, energy + energy_gain);
    }
    total += total_gain;
    energy += energy_gain;
  }
  return first_energy;
}

// Writes gain / norm for each window, or NaN for an unresolved one, and returns whether all were
// resolved. One loop for this and the sums would chain more steps than a processor can overlap.
template <class T>
bool weigh_windows(const T* centered, size_t width, Segment<T> segment, T gain, T* totals,
                   T* weights) {
  using V = Vec<T>;
  const T first_energy = sum_windows(centered, width, segment, totals, weights);

  // The roundings of a running sum add up like a random walk of at most a step a row, and each is
  // in proportion to the sum at the time.
  const size_t count = segment.windows + width - 1;
  const T drift = kEpsilon<T> * sqrt(T(rows_for<T>(count)));
  const T least_share = min(drift / kErrorBudget<T>, T(kLoudShare));
  const T fft_share = kFftRoundings * kEpsilon<T> / kErrorBudget<T>;
  const T fft_floor = dot(centered, centered, count) * fft_share * fft_share;
  const T per_sample = 1 / T(width);

  V floor = broadcast(max(fft_floor, first_energy * least_share));
  V all_weights{};
  for (size_t i = 0; i < segment.windows; i += kLanes<T>) {
    prefetch(segment.r + i);
    const V total = load(totals + i);
    const V energy = load(weights + i);
    const V spread = energy - total * total * per_sample;
    floor = max(floor, energy * least_share);
    const V weight = select(spread > floor, reciprocal_sqrt(spread) * gain, broadcast(kNaN<T>));
    store(weights + i, weight);
    all_weights += weight;
  }
  return !any(is_nan(all_weights));
}

template <class T>
bool correlate_by_fft(const SearchBank<T>& bank, const SearchScratch<T>& scratch,
                      Segment<T> segment) {
  const size_t windows = segment.windows;
  const size_t count = windows + bank.width - 1;
  const size_t size = fft_size_for<T>(windows, bank.width);
  const size_t rows = size / kLanes<T>;
  const size_t half = rows_for<T>((windows + 1) / 2) * kLanes<T>;

  T* const centered = scratch.samples + kLanes<T>;
  T* const weights = scratch.weights;
  if (!center(segment.x, count, centered)) {
    for (size_t i = 0; i < windows; ++i) segment.r[i] = kNaN<T>;
    return false;
  }
  centered[-1] = 0;
  clear(centered, count, half + size);
  const bool resolved =
      weigh_windows(centered, bank.width, segment, 1 / T(size), scratch.spectrum, weights);

  Complex<Vec<T>>* const spectrum = as_rows(scratch.spectrum);
  Complex<Vec<T>>* const products = as_rows(scratch.products);
  for (size_t row = 0; row < rows; ++row) {
    spectrum[row] = {load(centered + row * kLanes<T>), load(centered + half + row * kLanes<T>)};
  }
  wide_forward(spectrum, rows, bank.roots);

  for (size_t k = 0; k < bank.count; ++k) {
    const auto* filter =
        reinterpret_cast<const Complex<Vec<T>>*>(bank.spectra + k * 2 * bank.fft_size);
    wide_correlate(spectrum, filter, products, rows, bank.roots);
    T* const r = segment.r + k * segment.stride;
    for (size_t i = 0; i < half; i += kLanes<T>) {
      store_r(r, i, windows, products[i / kLanes<T>].re * load(weights + i));
    }
    for (size_t i = half; i < windows; i += kLanes<T>) {
      store_r(r, i, windows, products[(i - half) / kLanes<T>].im * load(weights + i));
    }
  }
  return resolved;
}

}  // namespace ppgfast::PPGFAST_ISA::correlation
