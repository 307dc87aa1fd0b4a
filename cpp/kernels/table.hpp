// The one table through which plans reach the kernels of an instruction set.
#pragma once

#include <cstddef>

#include "kernels/beats/api.hpp"
#include "kernels/correlation/api.hpp"
#include "kernels/cwt/api.hpp"
#include "kernels/series/api.hpp"
#include "kernels/tracker/api.hpp"
#include "kernels/wavelet/api.hpp"

namespace ppgfast {

template <class T>
struct KernelTable {
  std::size_t lanes;  // how many T a vector holds
  WaveletKernels<T> wavelet;
  CwtKernels<T> cwt;
  CorrelationKernels<T> correlation;
  SeriesKernels<T> series;
  TrackerKernels tracker;  // these two are the same for either T
  ppgfast::beats::Kernels beats;
};

#ifdef PPGFAST_ISA
namespace PPGFAST_ISA {

// Each subject's folder defines its part, for float and double.
template <class T>
WaveletKernels<T> wavelet_kernels();
template <class T>
CwtKernels<T> cwt_kernels();
template <class T>
CorrelationKernels<T> correlation_kernels();
template <class T>
SeriesKernels<T> series_kernels();
TrackerKernels tracker_kernels();
ppgfast::beats::Kernels beat_kernels();

}  // namespace PPGFAST_ISA
#endif

}  // namespace ppgfast
