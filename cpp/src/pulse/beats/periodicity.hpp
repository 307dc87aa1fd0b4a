// Finds beats where noise hides the single upstrokes, but leaves a line in the spectrum.
#pragma once

#include "src/pulse/beats/rises.hpp"

namespace ppgfast::beats {

// The period at each rise whose cell holds a `doubtful` sample and a line; otherwise NaN.
Column spectral_periods(const Trace& trace, Rises rises, Span<const Index> doubtful,
                        Scratch& scratch);

struct GuidedBeat {
  Index number;  // of its rise
  double r;      // with the cycles around
};

// Among the rises that have a period, those that best fit a pulse, about one a period.
Span<const GuidedBeat> one_per_period(const Trace& trace, Rises rises, Column periods,
                                      Scratch& scratch);

// Computes the tables of this stage, which would otherwise be allocated on first use.
void prepare_periodicity();

}  // namespace ppgfast::beats
