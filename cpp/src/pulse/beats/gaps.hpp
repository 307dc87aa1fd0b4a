// Finds gaps, and fills them so that a filter can run through them.
#pragma once

#include "src/pulse/beats/windows.hpp"

namespace ppgfast::beats {

// Draws a straight line through each stretch of `x` that is not finite, and calls on_gap(stretch).
// In a gap of more than `longest` samples, and at the ends, the nearest known sample is held. A
// signal that is all gap gives zeros.
template <class OnGap>
void bridge_gaps(const Kernels& kernels, Span<double> x, double longest, OnGap&& on_gap) {
  for (Index start = 0; (start = kernels.next_missing(x.data(), x.size(), start)) < x.size();) {
    Index stop = start + 1;
    while (stop < x.size() && !std::isfinite(x[stop])) ++stop;
    const double before = start > 0 ? x[start - 1] : stop < x.size() ? x[stop] : 0;
    const double after = stop < x.size() ? x[stop] : before;
    const double length = real(stop - start);
    for (Index i = start; i < stop; ++i) {
      const double way = real(i - start + 1) / (length + 1);
      x[i] = before + (length > longest ? real(way > 0.5) : way) * (after - before);
    }
    on_gap(Window{start, stop});
    start = stop;
  }
}

}  // namespace ppgfast::beats
