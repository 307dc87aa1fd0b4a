// Rows of a scalogram by overlap-save, using only the bins where the wavelet is not zero.
//
// A row is a slow envelope on a carrier. Its few bins, moved down to zero, give that envelope on a
// coarse grid through a small inverse transform. The columns are interpolated from there.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "src/cwt/kaiser_bessel.hpp"
#include "src/cwt/morlet.hpp"
#include "src/cwt/overlap_save.hpp"
#include "src/runtime/aligned.hpp"

namespace ppgfast {

template <class T>
class MorletBands final : public OverlapSave<T> {
 public:
  // `wavelets` are in the order of their rows.
  MorletBands(const std::vector<Morlet>& wavelets, const BankFormat& format, Isa isa);

 private:
  using typename OverlapSave<T>::Job;

  struct Band {
    std::size_t size;  // of the inverse transform
    std::vector<BandBin<T>> bins;
    T constant_gain;
    // Null if the grid holds every column, carrier and all.
    const KaiserBessel<T>* interpolator;
    AlignedVector<T> column_turns;
    std::vector<T> period_turns;
  };

  Band tabulate(const Morlet& wavelet, const BankGroup& group);
  void tabulate_carrier(std::int64_t bin, const BankGroup& group, Band& band) const;

  void filter(const Job& job, Form form, T* out) const override;
  std::size_t scratch_size() const override { return scratch_size_; }

  std::vector<std::vector<Band>> bands_;                  // by group and row
  std::map<std::size_t, KaiserBessel<T>> interpolators_;  // by spacing
  std::size_t scratch_size_ = 0;
};

extern template class MorletBands<float>;
extern template class MorletBands<double>;

}  // namespace ppgfast
