// Rows of a scalogram from a Fourier series, for wavelets that are longer than a short signal.
//
// The mirrored signal is a sum of cosines, and such a wavelet passes only the first few. Blocks
// would have to hold the whole wavelet, and with it many copies of the signal.
#pragma once

#include <cstddef>
#include <vector>

#include "src/cwt/morlet.hpp"
#include "src/cwt/overlap_save.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast {

template <class T>
class MorletSeries {
 public:
  static bool suits(const Morlet& wavelet, const BankFormat& format);

  MorletSeries(const std::vector<Morlet>& wavelets, const BankFormat& format, Isa isa);

  Needs needs(std::size_t signals) const;
  void run(const T* in, std::size_t signals, const BankOutput<T>& out, Workspace& workspace) const;

 private:
  struct Row {
    std::size_t index;
    std::size_t first_term;
    std::vector<T> gains;  // for each term, those of its cosine and of its sine
    T constant_gain;
  };

  void transform(const T* signal, T* out, std::size_t row_stride, T* block) const;

  BankFormat format_;
  const CwtKernels<T>& kernels_;
  std::size_t padded_;  // the length in whole steps of the kernels
  std::vector<Row> rows_;
  std::size_t terms_ = 0;
  AlignedVector<T> waves_;  // a block for each term k: exp(i pi k (n + 1/2) / length)
};

extern template class MorletSeries<float>;
extern template class MorletSeries<double>;

}  // namespace ppgfast
