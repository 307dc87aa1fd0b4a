#include "kernels/table.hpp"

#include "kernels/simd.hpp"

namespace ppgfast::PPGFAST_ISA {

template <class T>
const KernelTable<T>& kernel_table() {
  static const KernelTable<T> table{
      kLanes<T>,           wavelet_kernels<T>(), cwt_kernels<T>(), correlation_kernels<T>(),
      series_kernels<T>(), tracker_kernels(),    beat_kernels()};
  return table;
}

template const KernelTable<float>& kernel_table();
template const KernelTable<double>& kernel_table();

}  // namespace ppgfast::PPGFAST_ISA
