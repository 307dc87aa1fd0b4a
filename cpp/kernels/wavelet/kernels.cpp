#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
WaveletKernels<T> wavelet_kernels() {
  return {};
}

template WaveletKernels<float> wavelet_kernels();
template WaveletKernels<double> wavelet_kernels();

}  // namespace ppgfast::PPGFAST_ISA
