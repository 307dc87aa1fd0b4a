// The inner loops of the continuous transforms.
//
// A "block" is complex and stored in whole vectors: one of real parts, then one of imaginary parts.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/fft_roots.hpp"

namespace ppgfast {

// The range of the finite samples, with low > high if there are none.
template <class T>
struct Extent {
  T low;
  T high;
  bool has_gap;
};

// What is written of a complex value.
enum class Form { real_part, imaginary_part, complex, magnitude, power };

// A filter that passes only `count` neighbouring bins of a block's spectrum, and how to invert the
// product: in `passes` transforms of `size` points, each lane of each at another phase.
template <class T>
struct Band {
  const T* gains;
  const std::uint32_t* slots;  // of each bin's real part in the spectrum
  const T* lane_turns;         // for each bin, a complex vector: its phase at each lane's sample
  std::size_t first;           // the first bin, modulo size * passes
  std::size_t count;
  std::size_t size;
  std::size_t passes;
  const T* pass_turns;         // exp(2 pi i j / (size * passes)) as (real, imaginary) pairs
  const std::uint32_t* order;  // bit reversal over `size`
  T constant_gain;
};

// Direct sums take this many rows at a time, and hold this many columns' folded samples.
inline constexpr std::size_t kTileRows = 4;
inline constexpr std::size_t kTileColumns = 4;

template <class T>
struct CwtKernels {
  Extent<T> (*extent)(const T* samples, std::size_t count);

  // The spectrum of `size` samples less `level`, with 0 for those not within `limit` of it.
  void (*analyse)(const T* samples, std::size_t size, T level, T limit, T* spectrum,
                  FftRoots<T> roots);
  // Turns a block into its spectrum.
  void (*transform)(T* block, std::size_t size, FftRoots<T> roots);
  // The block whose spectrum is `spectrum` times the conjugate of `response`.
  void (*filter)(const T* spectrum, const T* response, std::size_t size, T* block,
                 FftRoots<T> roots);
  // The first `count` values of the same for a band. `scratch` takes 2 * (band.count + band.size)
  // vectors.
  void (*filter_band)(const T* spectrum, T level, const Band<T>& band, std::size_t count, T* block,
                      T* scratch, FftRoots<T> roots);

  // Writes `count` values of a block, from `first` on and `stride` apart, to plain memory.
  void (*emit)(const T* block, std::size_t first, std::size_t stride, std::size_t count, Form form,
               T* out);
  T (*sum)(const T* values, std::size_t count);

  // even[k] and odd[k] are the sum and the difference of centre[k + 1] and centre[-k - 1], each
  // less *centre, for k below `count` (whole vectors). Returns whether all are finite.
  bool (*fold)(const T* centre, std::size_t count, T* even, T* odd);
  // The dot products of kTileRows rows of taps, interleaved by vectors, with kTileColumns arrays
  // `stride` apart. The sums are written row after row.
  void (*dot_tile)(const T* taps, const T* arrays, std::size_t stride, std::size_t count, T* sums);
};

}  // namespace ppgfast
