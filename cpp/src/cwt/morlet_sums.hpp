// Rows of a scalogram by direct sums, for a hop that leaves few columns.
//
// The signal is folded about each column once, for all rows: its even part meets the cosine half
// of each wavelet and its odd part the sine half. Samples are taken relative to the column's own,
// so an offset costs no digits, and nothing beyond a wavelet can touch its result.
#pragma once

#include <cstddef>
#include <vector>

#include "src/cwt/morlet.hpp"
#include "src/cwt/overlap_save.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast {

template <class T>
class MorletSums {
 public:
  MorletSums(std::vector<Morlet> wavelets, const BankFormat& format, Isa isa);

  Needs needs(std::size_t signals) const;
  void run(const T* in, std::size_t signals, const BankOutput<T>& out, Workspace& workspace) const;

 private:
  // The halves of kTileRows wavelets, padded with zeros to `count` taps.
  struct Tile {
    std::size_t count;
    AlignedVector<T> cosines;
    AlignedVector<T> sines;
  };
  class Columns;

  BankFormat format_;
  const CwtKernels<T>& kernels_;
  std::size_t lanes_;
  std::vector<Morlet> wavelets_;  // longest first
  std::vector<T> constant_gains_;
  std::vector<Tile> tiles_;
  std::size_t column_cost_ = 0;  // in vector multiply-adds
};

extern template class MorletSums<float>;
extern template class MorletSums<double>;

}  // namespace ppgfast
