// Runs the detector over a recording of any length, block by block. The blocks depend on the
// recording alone, so the number of threads changes no bit.
#pragma once

#include <functional>
#include <vector>

#include "src/pulse/beats/blocks.hpp"
#include "src/pulse/beats/detector.hpp"
#include "src/pulse/beats/tracking.hpp"

namespace ppgfast::beats {

// Samples whose pulses all point one way.
struct Stretch {
  Index start;
  Index stop;
  bool inverted;
};

struct Search {
  Polarity polarity = Polarity::automatic;
  Index block_size = 0;                  // in samples, or 0 for the usual
  std::function<void(double)> progress;  // takes the fraction that is done; may be empty
};

// What each function here asks of a Workspace, for a recording of `length` samples.
Needs needs_for(const Detector& detector, Index length, Index block_size = 0);

std::vector<Stretch> find_polarity(const Detector& detector, Source& source, Workspace& workspace);

// The beats before the swings of an arm are rejected, with their kinds.
std::vector<Beat> find_waves(const Detector& detector, Source& source, const Search& search,
                             Workspace& workspace);

// Rejects the `beats` that are swings of an arm. Without an accelerometer, it tracks only the
// stretches in which the tracker could overrule a beat.
void reject_swings(const Detector& detector, const Sensors& sensors, std::vector<Beat>& beats,
                   Workspace& workspace);

// Works out the kinds of any number of beats anew.
void with_kinds(const Kernels& kernels, std::vector<Beat>& beats, Workspace& workspace);
Needs kinds_needs(Index beats);

}  // namespace ppgfast::beats
