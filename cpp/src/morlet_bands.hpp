// Rows of a scalogram by overlap-save, using only the bins where the wavelet is not zero.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "src/aligned.hpp"
#include "src/morlet.hpp"
#include "src/overlap_save.hpp"

namespace ppgfast {

template <class T>
class MorletBands final : public OverlapSave<T> {
 public:
  // `wavelets` are in the order of their rows.
  MorletBands(const std::vector<Morlet>& wavelets, const BankFormat& format, Isa isa);

 private:
  using typename OverlapSave<T>::Spectrum;

  // What the bands of a group point into.
  struct Tables {
    std::vector<T> gains;
    std::vector<std::uint32_t> slots;
    AlignedVector<T> lane_turns;
    std::vector<T> pass_turns;
    std::vector<Band<T>> bands;
  };

  Tables tabulate(const BankGroup& group, const std::vector<Morlet>& wavelets);
  const std::uint32_t* bit_reversal(std::size_t size);

  void filter(std::size_t group, std::size_t row, const Spectrum& spectrum, std::size_t count,
              T* block, T* scratch) const override;
  std::size_t scratch_size() const override { return scratch_size_; }

  std::vector<Tables> tables_;
  std::vector<std::vector<std::uint32_t>> reversals_;
  std::size_t scratch_size_ = 0;
};

extern template class MorletBands<float>;
extern template class MorletBands<double>;

}  // namespace ppgfast
