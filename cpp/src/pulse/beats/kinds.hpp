// Says what each beat is to the rhythm around it. The kinds describe intervals, not the heart.
#pragma once

#include "ppgfast/beats.hpp"
#include "src/pulse/beats/windows.hpp"

namespace ppgfast::beats {

inline bool is_timed(const Beat& beat) { return !std::isnan(beat.beat_error_s); }

// The kind of each beat. Beats that do not touch have a pause between them if the later one's kind
// says so already, as the detector's does where it saw an unbroken signal.
Span<const BeatKind> classify(const Kernels& kernels, Span<const Beat> beats, Scratch& scratch);

std::size_t classify_bytes(Index beats);

}  // namespace ppgfast::beats
