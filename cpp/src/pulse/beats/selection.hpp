// Picks the heartbeats among the rises, by their strength and by the room they have.
#pragma once

#include "src/pulse/beats/rises.hpp"

namespace ppgfast::beats {

// One entry per rise.
struct Selection {
  Span<bool> chosen;     // whether it is a heartbeat
  Span<bool> bigeminal;  // whether it is a weak beat of bigeminy
};

// The clear beats come first, and then weak ones that fit between them.
Selection select_beats(const Trace& trace, Rises rises, Scratch& scratch);

// Working samples from each beat to the next; NaN before a gap, a pause or the end.
Column intervals(const Grid& grid, Rises beats, Scratch& scratch);

}  // namespace ppgfast::beats
