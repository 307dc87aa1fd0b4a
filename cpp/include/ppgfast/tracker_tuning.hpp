// The rate tracker's fitted constants. See tools/fit_tracker.py.
#pragma once

namespace ppgfast {

// Powers are relative to the mean of their spectrum.
struct TrackerTuning {
  float line_gain = 0.075F;     // evidence for each unit of power at the rate
  float tilt = 1.9F;            // against unseen motion, that gain rises as this power of the rate
  float rival_weight = 0.13F;   // noise from a line that is steady, or at twice the rate
  float motion_weight = 0.24F;  // noise from the accelerometer's power at the rate
  float harmonic_gain = 5.2F;   // evidence for each unit of power at twice the rate
  float cancelled_harmonic_gain = 0.21F;  // the same, once motion has been cancelled
  float harmonic_limit = 6.3F;            // the most that it adds, in units of the fundamental's
  float stride_penalty = 0.13F;           // for lines at a half and at three halves of the rate
  float stride_prominence = 3.6F;         // the prominence at which such a line counts half
  float series_evidence = 0.14F;          // for the fundamental of a pulse's series
  float overtone_penalty = 4.0F;          // for its overtones
  float hidden_evidence = 0.57F;          // for a rate that the motion hides
  float hiding_power = 15.0F;             // the accelerometer's power that hides half
  float sharpness = 3.5F;                 // the likelihood is the evidence to this power
  float effort_weight = 2.0F;             // of the prior on the rate of someone who moves
  float rise_bpm = 3.1F;                  // the spread of a rise from one window to the next
  float fall_bpm = 2.3F;                  // and of a fall

  // The log-odds of being within 5 beats a minute are a sum of cues with these weights.
  float odds_offset = -2.04F;
  float odds_prominence = 0.65F;
  float odds_usual_certainty = 1.04F;
  float odds_usual_repetition = 0.32F;
  float odds_usual_stride = -2.12F;
  float odds_usual_hidden = 0.63F;
  float odds_usual_treble = -11.16F;
};

}  // namespace ppgfast
