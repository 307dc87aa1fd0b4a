// Takes a recording through the rate tracker, as `repair` leaves it: a spike would drown any pulse.
#pragma once

#include <vector>

#include "ppgfast/tracker.hpp"
#include "src/pulse/beats/blocks.hpp"
#include "src/pulse/beats/grid.hpp"

namespace ppgfast::beats {

struct Sensors {
  std::vector<Source*> channels;  // of one length, at the rate of the grid
  std::vector<Source*> axes;      // the three of an accelerometer, or none
};

// How many windows the tracker has in a recording. One that is shorter than a window has one.
Index track_windows(const Source& source);

// A row for each of the `track_windows`. Only those in `wanted`, which are in order, are tracked,
// with a margin that lets the tracker settle. The rest may have no pulse. The Workspace is grown
// to what this needs.
std::vector<TrackedRate> track_mended(const Grid& grid, const Sensors& sensors,
                                      const std::vector<Window>& wanted, Workspace& workspace);

}  // namespace ppgfast::beats
