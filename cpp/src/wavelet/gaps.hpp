// Carrying a signal with gaps through a transform that would spread them.
#pragma once

#include <algorithm>
#include <cmath>

#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

// Copies `signal` with each gap bridged, and returns whether there was one. A short gap becomes a
// straight line. In one that no filter of `reach` samples can see across, each half holds the
// nearer sample, so that nothing depends on how far away the other side is.
template <class T>
bool bridge_gaps(const T* signal, Index length, Index reach, T* out) {
  const auto is_sample = [](T value) { return std::isfinite(value); };
  const T* const end = signal + length;
  bool found = false;
  std::copy(signal, end, out);
  for (const T* gap = signal; (gap = std::find_if_not(gap, end, is_sample)) != end; found = true) {
    const T* next = std::find_if(gap, end, is_sample);
    const T after = next != end ? *next : gap != signal ? gap[-1] : T{0};
    const T before = gap != signal ? gap[-1] : after;
    const Index size = next - gap;
    T* fill = out + (gap - signal);
    if (size > 2 * reach) {
      std::fill(std::fill_n(fill, size / 2, before), fill + size, after);
    } else {
      const T step = (after - before) / static_cast<T>(size + 1);
      for (Index i = 0; i < size; ++i) fill[i] = before + step * static_cast<T>(i + 1);
    }
    gap = next;
  }
  return found;
}

template <class T>
void restore_gaps(const T* signal, Range range, T* out) {
  for (Index i = range.begin; i < range.end; ++i) {
    out[i] = std::isfinite(signal[i]) ? out[i] : signal[i];
  }
}

}  // namespace ppgfast::dwt
