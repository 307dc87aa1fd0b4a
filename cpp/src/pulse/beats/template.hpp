// Compares each beat with a template: the mean shape of the beats around it.
//
// Shapes are taken from the slope, on which a wandering baseline is all but a constant.
#pragma once

#include "src/pulse/beats/rises.hpp"

namespace ppgfast::beats {

// How a beat compares with those around it.
struct Comparison {
  double period;   // their median interval in working samples; NaN if they have none
  double r;        // its correlation with their template
  double usual_r;  // the median of theirs
  bool pulsatile;  // whether they are pulses at all
};

// The range of the beats that each one is judged among. It keeps its length at the ends.
Windows template_windows(const Trace& trace, Span<const Index> samples, Scratch& scratch);

// Compares each of `beats` with the others in its window of `around`.
Span<Comparison> compare_beats(const Trace& trace, Rises beats, Windows around, Scratch& scratch);

}  // namespace ppgfast::beats
