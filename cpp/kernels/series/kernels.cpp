#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
SeriesKernels<T> series_kernels() {
  return {};
}

template SeriesKernels<float> series_kernels();
template SeriesKernels<double> series_kernels();

}  // namespace ppgfast::PPGFAST_ISA
