// A stretch of a signal that may reach past its ends.
#pragma once

#include <algorithm>
#include <cstddef>

namespace ppgfast {

// The `count` samples that start `lead` before sample `at`: in place if the signal has them all,
// and otherwise in `buffer`, where the signal is mirrored (as often as it takes) or padded with 0.
template <class T>
const T* signal_window(const T* signal, std::size_t length, std::size_t at, std::size_t lead,
                       std::size_t count, bool mirror, T* buffer) {
  if (at >= lead && at - lead + count <= length) return signal + (at - lead);
  if (!mirror) {
    const std::size_t first = std::max(at, lead) - lead;
    const std::size_t padding = lead - (at - first);
    std::fill_n(buffer, count, T(0));
    std::copy_n(signal + first, std::min(length - first, count - padding), buffer + padding);
    return buffer;
  }
  const std::size_t period = 2 * length;
  std::size_t phase = (at + period - lead % period) % period;
  for (std::size_t done = 0; done < count;) {
    const std::size_t run = std::min(count - done, length - phase % length);
    if (phase < length) {
      std::copy_n(signal + phase, run, buffer + done);
    } else {
      const T* end = signal + (period - phase);
      std::reverse_copy(end - run, end, buffer + done);
    }
    done += run;
    phase = (phase + run) % period;
  }
  return buffer;
}

}  // namespace ppgfast
