// The vector kernels of kernels/series/api.hpp, run over a whole signal of float or double.
#pragma once

#include <algorithm>
#include <cstddef>

#include "src/runtime/dispatch.hpp"
#include "src/series/tasks.hpp"

namespace ppgfast::series {

// One tile of sums, and the kernel's own scratch memory.
inline Needs fir_needs(const Fir& filter) {
  return serial_needs(2 * kFirTile + filter.count / filter.step);
}

// Filters and decimates `x`. `out` has ceil(length / filter.step) places.
template <class T>
void fir(const T* x, std::size_t length, const Fir& filter, double* out, Isa isa,
         Workspace& workspace) {
  const auto fir_tile = kernels_for<T>(isa).series.fir_tile;
  const auto filter_range = [&](std::size_t first, std::size_t stop, double* sums) {
    for (; first < stop; first += kFirTile) {
      fir_tile(x, length, filter, first, sums, sums + kFirTile);
      std::copy_n(sums, std::min(kFirTile, stop - first), out + first);
    }
  };
  for_each_range(workspace, fir_needs(filter), ceil_div(length, filter.step), filter_range);
}

// Segment i has `width` positions, which begin at starts[i] and lie steps[i] apart.
struct Segments {
  const double* starts;
  const double* steps;
  std::size_t count;
  std::size_t width;
};

// Interpolates `x` along each segment, into one row of `out`.
template <class T>
void resample_segments(const T* x, std::size_t length, const Segments& segments, double* out,
                       Isa isa, Workspace& workspace) {
  const auto resample = kernels_for<T>(isa).series.resample;
  const std::size_t width = segments.width;
  for_each_index(workspace, segments.count, [&](std::size_t i) {
    resample(x, length, segments.starts[i], segments.steps[i], out + i * width, width);
  });
}

// The sum of (x - reference)^2 wherever the reference is not NaN.
inline double squared_error(const double* x, const double* reference, std::size_t count, Isa isa,
                            Workspace& workspace) {
  const auto kernel = kernels_for<double>(isa).series.squared_error;
  double sum = 0;
  for_each_range(workspace, serial_needs(), count,
                 [&](std::size_t first, std::size_t stop, double* /*scratch*/) {
                   sum += kernel(x + first, reference + first, stop - first);
                 });
  return sum;
}

}  // namespace ppgfast::series
