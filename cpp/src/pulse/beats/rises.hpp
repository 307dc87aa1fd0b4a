// The rises of the trace: every place where it climbs fastest, heartbeat or not.
#pragma once

#include "src/pulse/beats/trace.hpp"

namespace ppgfast::beats {

// Positions are in working samples.
struct Rise {
  Index sample;     // the index of the steepest slope; all windows are counted on these
  double position;  // the same between samples
  double strength;  // the slope there, less the baseline's
  double width;     // about the standard deviation of the bump in the slope
  Index run;        // which of the trace's runs holds it
  Index number;     // its place among all rises, which leads back from a choice of them
};

// In order of time.
using Rises = Span<const Rise>;

// The rises of `trace` that are the strongest within the refractory time.
Rises find_rises(const Trace& trace, Scratch& scratch);

// No signal of `length` samples has more.
Index most_rises(const Grid& grid, Index length);

// The `sample` of each rise, or of anything that is one.
template <class T>
Span<const Index> samples_of(Span<T> rises, Scratch& scratch) {
  return scratch.column(rises.size(), [&](Index i) { return rises[i].sample; });
}

}  // namespace ppgfast::beats
