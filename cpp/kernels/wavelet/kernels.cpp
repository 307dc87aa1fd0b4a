#include "kernels/table.hpp"
#include "kernels/wavelet/filtering.hpp"
#include "kernels/wavelet/lifting.hpp"
#include "kernels/wavelet/thresholding.hpp"

namespace ppgfast::PPGFAST_ISA {
namespace {

template <class T>
void analyze(const Filters<T>& filters, const T* samples, size_t count, T* approx, T* detail) {
  if (filters.stages == nullptr) return analyze_directly(filters, samples, count, approx, detail);
  run_lattice(filters, count, AnalysisIo<T>{samples, approx, detail});
}

template <class T>
void synthesize(const Filters<T>& filters, const T* approx, const T* detail, size_t count,
                T* samples) {
  if (filters.stages == nullptr)
    return synthesize_directly(filters, approx, detail, count, samples);
  run_lattice(filters, count, SynthesisIo<T>{approx, detail, samples});
}

}  // namespace

template <class T>
WaveletKernels<T> wavelet_kernels() {
  return {analyze<T>, synthesize<T>,  split<T>,  merge<T>,     shrink<T>,
          sift<T>,    sort_sample<T>, energy<T>, all_finite<T>};
}

template WaveletKernels<float> wavelet_kernels();
template WaveletKernels<double> wavelet_kernels();

}  // namespace ppgfast::PPGFAST_ISA
