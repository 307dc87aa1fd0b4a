// The vector loops over one signal of type T. They compute in double, whatever T is.
#pragma once

#include <cstddef>

namespace ppgfast {

// Outputs per call of the filter, whose samples then stay in the first-level cache. It is a
// multiple of every unrolled width.
inline constexpr std::size_t kFirTile = 256;

struct Fir {
  const double* taps;
  std::size_t count;
  std::size_t step;
};

template <class T>
struct SeriesKernels {
  // sums[j] = Σ taps[k]·x[(first + j)·step + k − count/2] for j < kFirTile, with the ends of x
  // held. `scratch` holds kFirTile + count/step values.
  void (*fir_tile)(const T* x, std::size_t length, const Fir& fir, std::size_t first, double* sums,
                   double* scratch);

  // out[j] is the Catmull-Rom spline of x at start + j·step, with the ends of x held.
  void (*resample)(const T* x, std::size_t length, double start, double step, double* out,
                   std::size_t count);

  // The sum of (x - reference)^2 wherever the reference is not NaN.
  double (*squared_error)(const double* x, const double* reference, std::size_t count);
};

}  // namespace ppgfast
