// The value of a signal past its ends, in each edge mode.
#pragma once

#include <algorithm>

#include "ppgfast/wavelet.hpp"
#include "src/runtime/require.hpp"
#include "src/wavelet/range.hpp"

namespace ppgfast::dwt {

inline bool is_cyclic(Mode mode) { return mode == Mode::periodic || mode == Mode::periodization; }

inline void require_mode(Mode mode, Index length) {
  require(mode >= Mode::zero && mode <= Mode::antireflect, "the edge mode ", static_cast<int>(mode),
          " is not known");
  require(length > 1 || (mode != Mode::reflect && mode != Mode::antireflect),
          "the reflect and antireflect modes need at least 2 values at every level");
}

// The sample that `position` repeats in a cyclic mode.
inline Index cyclic_source(Index position, Index length, Mode mode) {
  const Index period = mode == Mode::periodization ? length + length % 2 : length;
  return std::min(wrapped(position, period), length - 1);
}

// The value at a `position` outside [0, length), where sample(i) gives those inside.
template <class T, class Sample>
T extended(const Sample& sample, Index length, Mode mode, Index position) {
  if (mode == Mode::zero) return 0;
  if (is_cyclic(mode)) return sample(cyclic_source(position, length, mode));
  const Index last = length - 1;
  if (mode == Mode::constant || mode == Mode::smooth) {
    const Index edge = position < 0 ? 0 : last;
    if (mode == Mode::constant || length == 1) return sample(edge);
    const Index outward = position < 0 ? -1 : 1;
    const T slope = sample(edge) - sample(edge - outward);
    return sample(edge) + static_cast<T>((position - edge) * outward) * slope;
  }

  // A filter may be longer than the signal, so the position bounces between the two mirrors.
  const bool repeats_edge = mode == Mode::symmetric || mode == Mode::antisymmetric;
  T offset = 0;
  T sign = 1;
  while (position < 0 || position > last) {
    const Index edge = position < 0 ? 0 : last;
    position = 2 * edge - position + (repeats_edge ? (position < 0 ? -1 : 1) : 0);
    if (mode == Mode::antireflect) offset += sign * 2 * sample(edge);
    if (mode == Mode::antireflect || mode == Mode::antisymmetric) sign = -sign;
  }
  return offset + sign * sample(position);
}

// Fills the part of `range` that lies outside the signal. out[0] stands for range.begin.
template <class T, class Sample>
void extend(const Sample& sample, Index length, Mode mode, Range range, T* out) {
  const Range inside = range.within({0, length});
  for (const Range side : {Range{range.begin, inside.begin}, Range{inside.end, range.end}}) {
    for (Index i = side.begin; i < side.end; ++i) {
      out[i - range.begin] = extended<T>(sample, length, mode, i);
    }
  }
}

// Copies `range` of the extended signal to `out`.
template <class T>
void copy_extended(const T* signal, Index length, Mode mode, Range range, T* out) {
  const Range inside = range.within({0, length});
  if (!inside.empty()) {
    std::copy_n(signal + inside.begin, inside.size(), out + (inside.begin - range.begin));
  }
  extend([signal](Index i) { return signal[i]; }, length, mode, range, out);
}

}  // namespace ppgfast::dwt
