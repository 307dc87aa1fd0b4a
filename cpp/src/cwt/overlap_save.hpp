// Overlap-save filtering that keeps gaps, spikes and offsets from spreading through a block.
//
// An FFT smears the rounding error of its largest sample, and any NaN, over the whole block. So
// each block is centred, and its gaps are zeroed and restored as NaN where a filter covers them.
// A block with spikes is filtered twice, and the copy without them serves wherever no filter
// covers one.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/table.hpp"
#include "ppgfast/isa.hpp"
#include "ppgfast/workspace.hpp"
#include "src/cwt/bank_layout.hpp"
#include "src/runtime/fft_table.hpp"

namespace ppgfast {

// Where a bank writes. The strides count T.
template <class T>
struct BankOutput {
  T* data;
  std::size_t signal_stride;
  std::size_t row_stride;
};

// A subclass supplies the filters.
template <class T>
class OverlapSave {
 public:
  OverlapSave(const OverlapSave&) = delete;
  OverlapSave& operator=(const OverlapSave&) = delete;
  virtual ~OverlapSave() = default;

  Needs needs(std::size_t signals) const;
  void run(const T* in, std::size_t signals, const BankOutput<T>& out, Workspace& workspace) const;

 protected:
  OverlapSave(const BankFormat& format, std::vector<BankRow> rows, Isa isa);

  // One row of one block.
  struct Job {
    std::size_t group;
    std::size_t row;    // within the group
    std::size_t count;  // values wanted, a stride apart
    T* spectrum;
    T level;     // which was taken from every sample
    T* block;    // free for use, and of the group's size
    T* scratch;  // of scratch_size()
  };

  // Writes a job's values. A real row is asked for as a block, with room for the whole of it, and
  // brings the next row along in the imaginary parts.
  virtual void filter(const Job& job, Form form, T* out) const = 0;
  virtual std::size_t scratch_size() const { return 0; }

  const BankFormat format_;
  const CwtKernels<T>& kernels_;
  const std::size_t lanes_;
  const std::vector<BankGroup> groups_;
  const std::size_t largest_block_;
  const FftTable<T> table_;

 private:
  class Block;

  std::vector<std::size_t> first_tasks_;  // of each group within one signal, and then their count
};

extern template class OverlapSave<float>;
extern template class OverlapSave<double>;

}  // namespace ppgfast
