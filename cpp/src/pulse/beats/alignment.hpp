// Times each beat by aligning it with the template of the beats around it.
//
// Any one point of a pulse, even the steepest, moves with the noise and the baseline at that point.
// The shift that best fits the whole upstroke and crest to their local mean moves less. This is
// Woody's adaptive filter (1967), with the shift found by Gauss-Newton steps and not by a search.
// What the fit leaves over gives the standard error of the shift.
#pragma once

#include "src/pulse/beats/upstrokes.hpp"

namespace ppgfast::beats {

// In working samples.
struct Timing {
  double position;  // where the template's upstroke is steepest, once it is aligned
  double error;     // the standard error of that
};

// Aligns each upstroke with the mean of those in the window of its template.
Span<const Timing> align_beats(const Trace& trace, Upstrokes upstrokes, Scratch& scratch);

}  // namespace ppgfast::beats
