// Tells the dicrotic wave of a pulse, which is no heartbeat, from a weak and early beat.
#pragma once

#include "src/pulse/beats/rises.hpp"

namespace ppgfast::beats {

// The last working sample at which the dicrotic wave of `rise` may come.
inline Index latest_wave(const Grid& grid, const Rise& rise) {
  const double delay = std::max(kDicroticDelayWidths * rise.width, kDicroticDelayS * grid.rate);
  return rise.sample + truncated(std::min(delay, kLatestDicroticS * grid.rate));
}

// Which rises closely follow a much stronger one.
Span<const bool> possible_waves(const Grid& grid, Rises rises, Scratch& scratch);

// The strength of the dicrotic wave of each of `beats`, as a share of its own; 0 if it has none.
Column wave_shares(const Grid& grid, Rises rises, Rises beats, Scratch& scratch);

// The rises that are dicrotic waves, where nearly every pulse among `rises` has one.
Rises alternating_waves(const Grid& grid, Rises rises, Scratch& scratch);

// The rises that are the weak beats of bigeminy, in which every second beat comes early.
Rises bigeminal_beats(const Grid& grid, Rises rises, Scratch& scratch);

}  // namespace ppgfast::beats
