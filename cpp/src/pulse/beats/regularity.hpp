// Judges whether the intervals of a stretch are regular, once premature beats are allowed for.
//
// Fibrillation makes each interval unlike the last. Premature beats do so too, but they keep to a
// pattern: a short interval is much like the last short one, and so is the long one after it. So
// each interval is set against the last of its own class.
#pragma once

#include "src/pulse/beats/constants.hpp"
#include "src/pulse/beats/windows.hpp"

namespace ppgfast::beats {

// One entry per beat, for the interval that ends at it. Seconds; NaN where there is none.
struct Steps {
  Column interval;
  Column usual;
  Column step;         // the size of its difference from the interval before
  Column double_step;  // and from the one before that
  Column class_step;   // and from the last of its class
  Column error;        // of the beat's time
};

// Of one stretch.
struct Regularity {
  bool sampled;  // whether it has enough steps to show what is usual
  bool uneven;
  bool irregular;     // whether it is uneven, and the heart is the cause
  double interval_s;  // the median, like the next
  double class_step_s;
  double cover;
};

// The value at `i`, or NaN beyond the ends.
inline double or_nan(Column values, Index i) {
  return i >= 0 && i < values.size() ? values[i] : kNan;
}

// The steps between the intervals that end at `time_s`.
Steps steps_of(const Kernels& kernels, Column time_s, Column interval_s, Column error_s,
               Scratch& scratch);

// Judges stretches of `length_s`, each of which holds a window of the beats.
Span<const Regularity> judge(const Kernels& kernels, const Steps& steps, Windows stretches,
                             double length_s, Scratch& scratch);

}  // namespace ppgfast::beats
