// Tells which way the pulses of a signal point, and where that changes.
//
// Each cell of a few seconds votes. The votes of the whole recording give its polarity, and a
// stretch departs from that only where clear pulses outvote it for long enough.
#pragma once

#include "src/pulse/beats/detector.hpp"
#include "src/pulse/beats/grid.hpp"

namespace ppgfast::beats {

// The length of a cell, which is a whole number of thinned samples.
Index cell_samples(const Grid& grid);

// Writes the votes of the cells of `size` samples that make up `x`.
void cast_votes(const Grid& grid, Column x, Index size, Span<Vote> votes, Scratch scratch);
std::size_t voting_bytes(const Grid& grid, Index length);

// Which cells are inverted, on the path with the most evidence less its changes (Viterbi).
Span<const bool> likeliest_path(Span<const Vote> votes, Scratch& scratch);
std::size_t path_bytes(Index cells);

}  // namespace ppgfast::beats
