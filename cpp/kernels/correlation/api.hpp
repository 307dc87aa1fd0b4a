// What a correlation plan and the kernels of an instruction set hand each other.
#pragma once

#include <cstddef>

#include "kernels/fft_roots.hpp"

namespace ppgfast {

// How a signal is cut into segments, for one template width and signal length.
struct SearchLayout {
  std::size_t windows;   // in a full segment
  std::size_t fft_size;  // 0 if no segment is worth an FFT
  std::size_t samples;   // room for a segment's samples and their padding
};

template <class T>
struct SearchBank {
  std::size_t count;
  std::size_t width;
  const T* taps;     // count by width; each template has zero mean and unit norm
  const T* spectra;  // count by 2 * fft_size
  std::size_t fft_size;
  FftRoots<T> roots;
};

template <class T>
struct SearchScratch {
  T* samples;   // layout.samples
  T* weights;   // layout.samples
  T* spectrum;  // 2 * fft_size
  T* products;  // 2 * fft_size; for a single template it may be `spectrum`
};

// Consecutive windows of one signal. Window i of template k goes to r[k * stride + i].
template <class T>
struct Segment {
  const T* x;
  T* r;
  std::size_t stride;
  std::size_t windows;
  std::size_t ahead;  // how many samples follow the last window in memory, and may be prefetched
};

template <class T>
struct CorrelationKernels {
  SearchLayout (*lay_out)(std::size_t width, std::size_t windows);
  // Gives `taps` zero mean and unit norm in place. False if they are constant or not finite.
  bool (*standardize)(T* taps, std::size_t width);
  void (*transform)(const T* taps, std::size_t width, T* spectrum, std::size_t fft_size,
                    FftRoots<T> roots);
  void (*search)(const SearchBank<T>& bank, const SearchScratch<T>& scratch, Segment<T> segment);
};

}  // namespace ppgfast
