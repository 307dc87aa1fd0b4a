// Decides which rises are the upstrokes of heartbeats, from strength, shape and period.
#pragma once

#include "src/pulse/beats/template.hpp"

namespace ppgfast::beats {

// A heartbeat, and how it compares with the others.
struct Upstroke : Rise, Comparison {
  bool guided;     // whether the spectrum's period found it, and not its own strength
  bool bigeminal;  // whether it is the weak beat of a pair
};

using Upstrokes = Span<const Upstroke>;

// A stage that reads a few samples of each beat would wait for every one of them. So it asks the
// cache for those of the beat this far ahead.
inline constexpr Index kBeatsAhead = 8;

// The upstrokes among `rises`: a choice by strength, corrected by the template that it gives.
Upstrokes find_upstrokes(const Trace& trace, Rises rises, Scratch& scratch);

}  // namespace ppgfast::beats
