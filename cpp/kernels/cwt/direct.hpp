// Single columns of a scalogram, summed in the time domain.
#pragma once

#include "kernels/cwt/api.hpp"
#include "kernels/shuffle.hpp"

namespace ppgfast::PPGFAST_ISA::cwt {

struct Reversed {
  static constexpr int source(size_t i, size_t lanes) { return int(lanes - 1 - i); }
};

template <class T>
bool fold(const T* centre, size_t count, T* even, T* odd) {
  const T level = *centre;
  Vec<T> poison{};
  for (size_t k = 0; k < count; k += kLanes<T>) {
    const Vec<T> later = load(centre + k + 1) - level;
    const Vec<T> backward = load(centre - k - kLanes<T>) - level;
    const Vec<T> earlier = shuffle<Reversed>(backward, backward);
    store(even + k, later + earlier);
    store(odd + k, later - earlier);
    poison += (later + earlier) * T(0);
  }
  return !any(poison != 0);
}

// Writes the sum of the lanes of each vector. Adding neighbours halves the vectors in each round.
template <size_t Count, class T>
PPGFAST_INLINE void sum_each(Vec<T>* vectors, T* sums) {
  size_t left = Count;
  PPGFAST_UNROLL
  for (size_t round = 1; round < kLanes<T>; round *= 2) {
    PPGFAST_UNROLL
    for (size_t i = 0; i < left; i += 2) {
      const Vec<T> next = vectors[min(i + 1, left - 1)];
      vectors[i / 2] = evens(vectors[i], next) + odds(vectors[i], next);
    }
    left = (left + 1) / 2;
  }
  std::memcpy(sums, vectors, Count * sizeof(T));
}

template <class T>
void dot_tile(const T* taps, const T* arrays, size_t stride, size_t count, T* sums) {
  // As many rows at once as leave half of the registers for the operands.
  constexpr size_t kRows = kRegisters / 2 / kTileColumns;
  for (size_t top = 0; top < kTileRows; top += kRows) {
    Vec<T> totals[kRows * kTileColumns] = {};
    for (size_t k = 0; k < count; k += kLanes<T>) {
      PPGFAST_UNROLL
      for (size_t column = 0; column < kTileColumns; ++column) {
        const Vec<T> samples = load(arrays + column * stride + k);
        PPGFAST_UNROLL
        for (size_t row = 0; row < kRows; ++row) {
          const Vec<T> weights = load(taps + k * kTileRows + (top + row) * kLanes<T>);
          totals[row * kTileColumns + column] += weights * samples;
        }
      }
    }
    sum_each<kRows * kTileColumns>(totals, sums + top * kTileColumns);
  }
}

}  // namespace ppgfast::PPGFAST_ISA::cwt
