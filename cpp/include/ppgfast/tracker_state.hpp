// The plain data of the rate tracker: its sizes, its state and its result.
#pragma once

#include <cstddef>

namespace ppgfast {

// The tracker works on signals at 16 Hz, in windows of 8 s that start every 2 s. A window is two
// samples short of 8 s, which is the time that `resample_for_tracker` looks ahead.
inline constexpr double kTrackerFsHz = 16;
inline constexpr std::size_t kTrackerWindow = 126;
inline constexpr std::size_t kTrackerStep = 32;
inline constexpr std::size_t kTrackerMostChannels = 32;

// It holds a probability for each of this many rates, 1.875 beats a minute apart.
inline constexpr std::size_t kTrackerRates = 128;

// What the tracker says of one window.
struct TrackedRate {
  float rate_bpm;    // NaN without a pulse
  float confidence;  // the probability of being within 5 beats a minute; 0 without a pulse
  // The acceleration's standard deviation over its root mean square: for small movements, that is
  // in units of gravity. NaN where there is no accelerometer.
  float movement;
  float cadence_per_min;  // the movement's strongest rhythm, or NaN if it has none
  float coupling;         // from 0 to 1: how surely the movement shows in the PPG
};

// All that the tracker remembers. A new one starts a recording, and a copy resumes one.
struct TrackerState {
  static constexpr std::size_t kTaps = 9;     // of the motion filter: three axes at three lags
  static constexpr std::size_t kOverlap = 4;  // windows this far apart share no sample
  static constexpr std::size_t kUsualCues = 5;

  struct MotionFilter {
    float taps[kTaps] = {};
    bool fitted = false;
  };

  // Each channel's running correlation with those before it, which gives its polarity.
  float agreement[kTrackerMostChannels] = {};

  // The latest motion filters, oldest first, and the running shares of the PPG's power that a
  // window's own filter and the oldest one explain. They start equal: an accelerometer is trusted
  // until it fails.
  MotionFilter filters[kOverlap] = {};
  float explained = 0.02F;
  float predicted = 0.02F;

  // Running means of the slope's skewness, and of the log power at each rate.
  float skewness = 0;
  float skewness_weight = 0;
  float steady[kTrackerRates] = {};

  // The probability of each rate, the log-odds that there is a pulse, and the running cues.
  float belief[kTrackerRates] = {};
  float presence = -1;
  float usual[kUsualCues] = {};
  float usual_weight = 0;
};

}  // namespace ppgfast
