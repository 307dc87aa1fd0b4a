// Times the onset, peak and end of each pulse, between samples.
#pragma once

#include "src/pulse/beats/alignment.hpp"

namespace ppgfast::beats {

// Positions are in working samples.
struct Outline {
  double onset;
  double peak;
  double end;
  double height;    // from onset to peak
  double shift;     // from onset to end
  bool cut_before;  // the run of samples starts after the onset
  bool cut_after;   // the run of samples stops before the end
};

using Outlines = Span<const Outline>;

// The outline of the pulse at each aligned upstroke. It ends at the onset of the next.
Outlines outline_pulses(const Trace& trace, Upstrokes upstrokes, Span<const Timing> timing,
                        Scratch& scratch);

}  // namespace ppgfast::beats
