// Where times fall among the samples of the PPG and of the accelerometer.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "ppgfast/tracker_state.hpp"

namespace ppgfast::monitor {

// A count of samples from the first one.
using Position = std::uint64_t;

inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline constexpr double kStepS = kTrackerStep / kTrackerFsHz;
// A thousand years. Positions stay exact in a double at any sampling rate.
inline constexpr double kLongestRunS = 3.2e10;

inline Position less_or_zero(Position position, Position amount) {
  return position - std::min(position, amount);
}

struct Clock {
  double fs;
  double acc_fs;  // 0 without an accelerometer

  Position samples_in(double seconds) const { return static_cast<Position>(seconds * fs); }
  double seconds_at(Position position) const { return static_cast<double>(position) / fs; }

  // The rate is taken in steps of 2 s. Step 1 ends at 2 s, to the nearest sample.
  Position end_of_step(std::uint64_t step) const {
    return static_cast<Position>(std::ceil(kStepS * static_cast<double>(step) * fs - 0.5));
  }

  std::uint64_t steps_until(Position position) const {
    std::uint64_t step = static_cast<std::uint64_t>(seconds_at(position) / kStepS) + 1;
    while (end_of_step(step) > position) --step;
    return step;
  }

  // How many of the accelerometer's samples go with this many of the PPG's.
  Position acc_at(Position position) const {
    return static_cast<Position>(static_cast<double>(position) * (acc_fs / fs));
  }
};

}  // namespace ppgfast::monitor
