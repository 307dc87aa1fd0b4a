// Mends what a converter or a link did to the samples: spikes, dropouts and wrapping round.
//
// Each of these faults shows as a jump, a step from one sample to the next that spans most of the
// signal's range. Few signals have any, so the search costs little more than one pass.
#pragma once

#include <cstdint>

#include "src/pulse/beats/grid.hpp"

namespace ppgfast::beats {

// The bits that say what is wrong with a sample.
using Marks = std::uint8_t;
inline constexpr Marks kWild = 1;     // it belongs to a spike or a dropout
inline constexpr Marks kWraps = 2;    // the converter wrapped round after it
inline constexpr Marks kLacking = 4;  // it lies in a gap that is not harmless; `trace` sets this

// A signal, and the places at which it was mended. A sound signal is neither copied nor marked.
struct Repair {
  Column samples;     // unwrapped, with NaN for spikes and dropouts
  Span<double> copy;  // the same samples, which may be written to; or empty
  Span<Marks> marks;  // one for each sample of `copy`
};

// Mends `x`, which starts at sample `first` of its recording. A signal with gaps is always copied.
Repair repair(const Grid& grid, Column x, std::int64_t first, Scratch& scratch);

std::size_t repair_bytes(const Grid& grid, Index length);

}  // namespace ppgfast::beats
