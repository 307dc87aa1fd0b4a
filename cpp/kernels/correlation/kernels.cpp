#include "kernels/table.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
CorrelationKernels<T> correlation_kernels() {
  return {};
}

template CorrelationKernels<float> correlation_kernels();
template CorrelationKernels<double> correlation_kernels();

}  // namespace ppgfast::PPGFAST_ISA
