// Filter banks by direct convolution: wavelets that have no lattice, and the stationary transform.
#pragma once

#include "kernels/partial.hpp"
#include "kernels/strands.hpp"
#include "kernels/wavelet/api.hpp"

namespace ppgfast::PPGFAST_ISA {

template <size_t Count>
struct Vectors {
  static constexpr size_t kCount = Count;
};

// Covers `count` outputs with calls of body(Vectors<N>, position, width). Whole blocks come first;
// then single vectors, of which the last may hold only `width` outputs.
template <class T, size_t Block, class Body>
PPGFAST_INLINE void in_blocks(size_t count, const Body& body) {
  size_t at = 0;
  for (; at + Block * kLanes<T> <= count; at += Block * kLanes<T>) {
    body(Vectors<Block>{}, at, kLanes<T>);
  }
  for (; at < count; at += kLanes<T>) body(Vectors<1>{}, at, min(kLanes<T>, count - at));
}

// Multiplies the samples as they lie by taps that alternate in the same way, and adds neighbouring
// lanes only at the end. That leaves no shuffle of samples in the loop over taps.
template <class T>
void analyze_directly(const Filters<T>& filters, const T* samples, size_t count, T* approx,
                      T* detail) {
  in_blocks<T, kRegisters / 8>(count, [=](auto vectors, size_t at, size_t width) PPGFAST_FLAT {
    constexpr size_t kHalves = 2 * vectors.kCount;
    const size_t front = min(2 * width, kLanes<T>);
    Vec<T> low[kHalves] = {};
    Vec<T> high[kHalves] = {};
    for (size_t tap = 0; tap < 2 * filters.pairs; tap += 2) {
      const auto alternating = [tap](const T* taps, size_t half) PPGFAST_FLAT {
        if (kLanes<T> == 1) return broadcast(taps[tap + half % 2]);
        // Left to itself, GCC assembles this vector in memory and stalls on reading it back.
        return shuffle<Alternating>(in_register(broadcast(taps[tap])),
                                    in_register(broadcast(taps[tap + 1])));
      };
      PPGFAST_UNROLL
      for (size_t i = 0; i < kHalves; ++i) {
        const Vec<T> x = in_register(
            load_first(samples + 2 * at + tap + i * front, i % 2 == 0 ? front : 2 * width - front));
        low[i] += alternating(filters.low, i) * x;
        high[i] += alternating(filters.high, i) * x;
      }
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < kHalves; i += 2) {
      const size_t to = at + i / 2 * kLanes<T>;
      store_first(approx + to, width, evens(low[i], low[i + 1]) + odds(low[i], low[i + 1]));
      store_first(detail + to, width, evens(high[i], high[i + 1]) + odds(high[i], high[i + 1]));
    }
  });
}

template <class T>
void synthesize_directly(const Filters<T>& filters, const T* approx, const T* detail, size_t count,
                         T* samples) {
  in_blocks<T, 4>(count, [=](auto vectors, size_t at, size_t width) PPGFAST_FLAT {
    Vec<T> even[vectors.kCount] = {};
    Vec<T> odd[vectors.kCount] = {};
    for (size_t pair = 0; pair < filters.pairs; ++pair) {
      PPGFAST_UNROLL
      for (size_t i = 0; i < vectors.kCount; ++i) {
        const Vec<T> a = in_register(load_first(approx + at + pair + i * kLanes<T>, width));
        const Vec<T> d = in_register(load_first(detail + at + pair + i * kLanes<T>, width));
        odd[i] += filters.low[2 * pair] * a;
        even[i] += filters.low[2 * pair + 1] * a;
        odd[i] += filters.high[2 * pair] * d;
        even[i] += filters.high[2 * pair + 1] * d;
      }
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < vectors.kCount; ++i) {
      store_first_pairs(samples + 2 * (at + i * kLanes<T>), width, even[i], odd[i]);
    }
  });
}

template <class T>
void split(const Filters<T>& filters, const std::ptrdiff_t* offsets, const T* samples, size_t count,
           T* approx, T* detail) {
  in_blocks<T, 4>(count, [=](auto vectors, size_t at, size_t width) PPGFAST_FLAT {
    Vec<T> low[vectors.kCount] = {};
    Vec<T> high[vectors.kCount] = {};
    for (size_t tap = 0; tap < 2 * filters.pairs; ++tap) {
      PPGFAST_UNROLL
      for (size_t i = 0; i < vectors.kCount; ++i) {
        const Vec<T> x =
            in_register(load_first(samples + offsets[tap] + at + i * kLanes<T>, width));
        low[i] += filters.low[tap] * x;
        high[i] += filters.high[tap] * x;
      }
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < vectors.kCount; ++i) {
      store_first(approx + at + i * kLanes<T>, width, low[i]);
      store_first(detail + at + i * kLanes<T>, width, high[i]);
    }
  });
}

// Each sample is covered by two decimated transforms, so the result is their mean.
template <class T>
void merge(const Filters<T>& filters, const std::ptrdiff_t* offsets, const T* approx,
           const T* detail, size_t count, T* samples) {
  in_blocks<T, 4>(count, [=](auto vectors, size_t at, size_t width) PPGFAST_FLAT {
    Vec<T> low[vectors.kCount] = {};
    Vec<T> high[vectors.kCount] = {};
    for (size_t tap = 0; tap < 2 * filters.pairs; ++tap) {
      PPGFAST_UNROLL
      for (size_t i = 0; i < vectors.kCount; ++i) {
        const size_t from = at + i * kLanes<T>;
        low[i] += filters.low[tap] * load_first(approx + offsets[tap] + from, width);
        high[i] += filters.high[tap] * load_first(detail + offsets[tap] + from, width);
      }
    }
    PPGFAST_UNROLL
    for (size_t i = 0; i < vectors.kCount; ++i) {
      store_first(samples + at + i * kLanes<T>, width, T(0.5) * (low[i] + high[i]));
    }
  });
}

}  // namespace ppgfast::PPGFAST_ISA
