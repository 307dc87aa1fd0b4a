// The pulse rate of a whole PPG recording, in windows of 8 s that start every 2 s.
#pragma once

#include <cstddef>
#include <vector>

#include "ppgfast/beats.hpp"
#include "ppgfast/export.h"

namespace ppgfast {

struct Rate {
  double time_s;      // the window's centre
  double rate_bpm;    // NaN without a pulse
  double confidence;  // the probability of being within 5 beats a minute; 0 without a pulse
};

// The rate of each whole window: from the beats of the first channel where they can be trusted, and
// from the tracker elsewhere. `x` has a row of `length` samples for each channel. Throws
// std::invalid_argument as `find_beats` does, and unless there are 1 to 32 channels.
PPGFAST_API std::vector<Rate> pulse_rate(const double* x, std::size_t channels, std::size_t length,
                                         double fs, const BeatOptions& options = {});

}  // namespace ppgfast
