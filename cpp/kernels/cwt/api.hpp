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

// What is written of a complex value. `block` keeps the layout above, and so fills whole vectors.
enum class Form { real_part, imaginary_part, block, complex, magnitude, power };

// The fewest vectors in a block.
inline constexpr std::size_t kFewestBlockVectors = 4;

// One bin of a narrow filter: its slots in the spectra before and after, and its gain.
template <class T>
struct BandBin {
  std::uint32_t from;
  std::uint32_t to;
  T re;
  T im;
};

// How columns follow from an envelope on a coarse grid. KaiserBessel explains the first five.
template <class T>
struct Interpolation {
  const T* weights;
  const std::uint32_t* starts;
  std::size_t taps;
  std::size_t vectors;
  std::size_t advance;
  const T* column_turns;  // a block: the carrier over one period
  const T* period_turns;  // the carrier at the start of each period, as (real, imaginary) pairs
};

// Interpolation works on this many periods at once, and may read as far past the last.
inline constexpr std::size_t kPeriodsAtOnce = 4;

// Some terms of a Fourier series, and what a filter makes of them.
template <class T>
struct Series {
  const T* waves;  // a block for each term
  const T* amplitudes;
  const T* gains;  // for each term, those of the real and of the imaginary part
  std::size_t terms;
  T offset;
};

// Direct sums take this many rows at a time, and hold this many columns' folded samples.
inline constexpr std::size_t kTileRows = 4;
inline constexpr std::size_t kTileColumns = 4;

// What a coherence is made of, an array for each: the power of x, that of y, and the real and the
// imaginary part of x conj(y).
inline constexpr std::size_t kSpectra = 4;

template <class T>
struct Spectra {
  T* planes[kSpectra];
};

// Output i stands at p = i * step. It is the sum of weights[p % phases][t] * input[p / phases + t].
template <class T>
struct Polyphase {
  const T* weights;
  std::size_t phases;
  std::size_t taps;
  std::size_t step;
};

// Weights that repeat every `period` columns, while the input moves on by `advance`. Each vector
// of columns in a period has a vector of weights for each tap.
template <class T>
struct Upsampling {
  const T* weights;
  std::size_t taps;
  std::size_t period;
  std::size_t advance;
};

// Bin k takes the frequencies from edges[k] up to edges[k + 1], in radians a sample. What falls in
// it is multiplied by gains[k] and added to rows[k], which holds (real, imaginary) pairs.
template <class T>
struct Bins {
  const T* edges;
  const T* gains;
  T* const* rows;
  std::size_t count;
};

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
  // The block whose spectrum is `count` bins of another one, plus a constant.
  void (*filter_band)(const T* spectrum, const BandBin<T>* bins, std::size_t count, T offset,
                      std::size_t size, T* block, FftRoots<T> roots);
  // Writes `count` columns: an envelope of (real, imaginary) pairs on its carrier, plus a constant.
  void (*interpolate)(const T* envelope, const Interpolation<T>& how, T offset, std::size_t count,
                      Form form, T* out);

  // Writes `count` values of a block that lie `stride` apart.
  void (*emit)(const T* block, std::size_t stride, std::size_t count, Form form, T* out);
  T (*sum)(const T* values, std::size_t count);

  // The dot product of `size` samples with the real parts of each of `terms` blocks.
  void (*project)(const T* samples, const T* waves, std::size_t size, std::size_t terms,
                  T* amplitudes);
  // The block that a series sums to. Both sizes are multiples of kFewestBlockVectors vectors.
  void (*superpose)(const Series<T>& series, std::size_t size, T* block);

  // even[k] and odd[k] are the sum and the difference of centre[k + 1] and centre[-k - 1], each
  // less *centre, for k below `count` (whole vectors). Returns whether all are finite.
  bool (*fold)(const T* centre, std::size_t count, T* even, T* odd);
  // The dot products of kTileRows rows of taps, interleaved by vectors, with kTileColumns arrays
  // `stride` apart. The sums are written row after row.
  void (*dot_tile)(const T* taps, const T* arrays, std::size_t stride, std::size_t count, T* sums);

  // The spectra of `count` (real, imaginary) pairs of each signal. It fills whole vectors.
  void (*cross_spectra)(const T* x, const T* y, std::size_t count, Spectra<T> out);
  // `count` outputs, the first of them at `phase`. This and the next read a vector too far.
  void (*smooth_spectra)(Spectra<T> in, const Polyphase<T>& filter, std::size_t phase,
                         std::size_t count, Spectra<T> out);
  // The squared coherence and the phase at `count` columns.
  void (*coherence)(Spectra<T> in, const Upsampling<T>& how, std::size_t count, T* coherence,
                    T* phase);

  // Adds `count` coefficients, times `weight`, to the bins' columns from `column` on. Each goes to
  // the bin of its angle to `next`, or to none. The search starts at `bin`.
  void (*reassign)(const T* now, const T* next, std::size_t count, T weight, std::size_t bin,
                   const Bins<T>& bins, std::size_t column);
};

}  // namespace ppgfast
