#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
CwtKernels<T> cwt_kernels() {
  return {};
}

template CwtKernels<float> cwt_kernels();
template CwtKernels<double> cwt_kernels();

}  // namespace ppgfast::PPGFAST_ISA
