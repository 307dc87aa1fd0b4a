// A bank of any FIR filters, with zeros beyond the signal's ends. PyWavelets' cwt is one.
#pragma once

#include <cstddef>
#include <vector>

#include "src/cwt/overlap_save.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast {

// Column b is the sum of taps[k] * x[b - lead + k]. Complex taps are (real, imaginary) pairs.
struct Filter {
  const double* taps;
  std::size_t count;
  std::size_t lead;
};

template <class T>
class FilterBank final : public OverlapSave<T> {
 public:
  // The filters are real for Form::real_part, and complex for the other forms.
  FilterBank(const std::vector<Filter>& filters, std::size_t length, Form form, Isa isa);

 private:
  using typename OverlapSave<T>::Job;

  void filter(const Job& job, Form form, T* out) const override;

  std::size_t rows_per_response_;
  std::vector<AlignedVector<T>> responses_;  // for each group, one block after another
};

extern template class FilterBank<float>;
extern template class FilterBank<double>;

}  // namespace ppgfast
