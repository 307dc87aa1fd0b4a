// The vector loops of the beat detector, whose stages are in src/pulse/beats/.
#pragma once

#include <cstddef>

#include "kernels/fft_roots.hpp"

namespace ppgfast::beats {

using Index = std::ptrdiff_t;

// The most doubles that a vector holds.
inline constexpr Index kMostLanes = 8;
// A beat's shape is a row of this many points.
inline constexpr Index kRow = 24;
// A spectrum is made of an FFT of this size for each of so many phases of its points.
inline constexpr Index kPhaseFft = 128;
inline constexpr Index kSpectrumPhases = 5;

// The entries from `start` up to `stop`.
struct Window {
  Index start;
  Index stop;

  constexpr Index size() const { return stop - start; }
};

// Even places between samples.
struct Segment {
  double start;
  double step;
};

// What some samples span. NaN is passed over.
struct Extent {
  double lowest;
  double highest;
  double largest_step;
  bool finite;  // whether all of them are
};

struct Skewness {
  double skewness;
  double size;  // the upper quartile of the distance from the mean
};

// Takes the straight line out of a tapered row.
struct Detrending {
  double taper[kRow];
  double line[2][kRow];  // an orthonormal basis of the tapered straight lines
};

// The mean shape of the beats around one beat.
struct Template {
  double shape[kRow];       // detrended, and of unit length
  double derivative[kRow];  // the part of its derivative that is not along it
};

// A detrended beat of unit length, as products with its template.
struct Fit {
  double gain;         // with the shape
  double along;        // with the derivative
  double sensitivity;  // of the derivative with itself
};

struct SpectrumTables {
  FftRoots<double> roots;
  const Index* slot;     // where the FFT leaves each bin
  const double* cosine;  // of each of the kSpectrumPhases * kPhaseFft steps round the circle
  const double* sine;
};

struct Kernels {
  // Of x[0, count) and of the first `steps` steps, which are `count` or one fewer.
  Extent (*extent)(const double* x, Index count, Index steps);

  // The first sample from `from` on that is not finite, or `length`.
  Index (*next_missing)(const double* x, Index length, Index from);

  // The first run of `shortest` or more equal samples from `from` on. It is empty if there is none.
  Window (*next_constant_run)(const double* x, Index length, Index from, Index shortest);

  // Writes each i with x[i-1] < x[i] >= x[i+1] to `out`, which has length / 2 + 1 places.
  Index (*local_maxima)(const double* x, Index length, Index* out);

  // out[i] is the mean of the i-th group of `factor` samples.
  void (*group_means)(const double* x, Index factor, double* out, Index count);

  // The median of the numbers in each window, or NaN. It suits windows that slide forward.
  // `sorted` is aligned for a vector, and has length + 8 * kMostLanes places.
  void (*window_median)(const double* x, Index length, const Window* windows, Index count,
                        double* out, double* sorted);

  // The skewness of `row` once it is limited to `limit` times its size. `row` is overwritten, and
  // has kMostLanes places to spare.
  Skewness (*limited_skewness)(double* row, Index width, double limit);

  // Row i is the Catmull-Rom spline of x along segment i, with the ends of x held. Here and below,
  // `width` is a multiple of kMostLanes.
  void (*resample_rows)(const double* x, Index length, const Segment* segments, Index count,
                        Index width, double* rows);

  // Leaves `rows` centred and of unit length, and gives Pearson's r of each with the sum of the
  // others in its window, over its first used[i] points. `sums` holds one row more than they do.
  // The rows have kRow points, or in the second form 32.
  using Correlate = void (*)(double* rows, Index count, const Index* used, const Window* windows,
                             double* r, double* sums);
  Correlate correlate_shapes;
  Correlate correlate_cycles;

  // out[i] is the sum of a·b over row i, and in the second form of the cubes of a.
  void (*row_products)(const double* a, const double* b, Index count, double* out);
  void (*row_cubes)(const double* a, Index count, double* out);

  // Row i of `sums` adds up the first i rows, each at weights[i] over its detrended length.
  void (*sum_beats)(const Detrending& detrending, const double* rows, const double* weights,
                    Index count, double* sums);
  void (*make_templates)(const Detrending& detrending, const double* sums, const Window* windows,
                         Index count, Template* templates);
  void (*fit_templates)(const Detrending& detrending, const double* rows, const Template* templates,
                        Index count, Fit* fits);

  // The power in the first `bins` bins of the DFT of kSpectrumPhases * kPhaseFft points.
  void (*power_spectrum)(const SpectrumTables& tables, const double* points, Index bins,
                         double* power);
};

}  // namespace ppgfast::beats
