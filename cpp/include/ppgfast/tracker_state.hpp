// The plain data of the rate tracker: its sizes, its constants, its state and its result.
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

// The constants that were fitted to recordings. Powers are relative to the mean of their spectrum.
struct TrackerTuning {
  float line_gain = 0.054F;               // evidence for each unit of power at the rate
  float rival_weight = 0.07F;             // noise from a line that is steady, or at twice the rate
  float motion_weight = 0.15F;            // noise from the accelerometer's power at the rate
  float harmonic_gain = 5.0F;             // evidence for each unit of power at twice the rate
  float cancelled_harmonic_gain = 0.12F;  // the same, once motion has been cancelled
  float harmonic_limit = 4.5F;            // the most that it adds, in units of the fundamental's
  float stride_penalty = 0.3F;            // for lines at a half and at three halves of the rate
  float stride_prominence = 4.0F;         // the prominence at which such a line counts half
  float hidden_evidence = 0.55F;          // for a rate that the motion hides
  float hiding_power = 28.0F;             // the accelerometer's power that hides half
  float sharpness = 2.4F;                 // the likelihood is the evidence to this power
  float effort_weight = 1.5F;             // of the prior on the rate of someone who moves
  float rise_bpm = 2.9F;                  // the spread of a rise from one window to the next
  float fall_bpm = 2.3F;                  // and of a fall

  // The log-odds of being within 5 beats a minute are a sum of cues with these weights.
  float odds_offset = -4.5F;
  float odds_certainty = 0.0F;
  float odds_prominence = 0.0F;
  float odds_usual_certainty = 1.65F;
  float odds_usual_repetition = 3.5F;
  float odds_usual_stride = -1.3F;
  float odds_usual_hidden = -2.7F;
};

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
  static constexpr std::size_t kUsualCues = 4;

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
