// From the probability of each rate to one rate, whether there is a pulse, and the confidence.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "kernels/tracker/api.hpp"
#include "ppgfast/tracker_tuning.hpp"

namespace ppgfast::tracker {

// The rate is the mean of the belief within this many bins of its median. Saturated evidence has a
// flat top, so the mean is also weighted by the power, to this exponent, unless cancelling bent it.
inline constexpr std::size_t kPeakReach = 3;
inline constexpr float kPeakSharpness = 2;
// The confidence is that of being this close. The doubt that is left is at least kLeastDoubt.
inline constexpr float kToleranceBpm = 5;
inline constexpr float kLeastDoubt = 0.01F;
// A cue's usual value is its mean over about this many windows to each side that is known.
inline constexpr float kUsualWindows = 12;
// A window's clarity is its prominence plus its repetition, less half its treble: about 1 on a
// track through noise, and 2 to 5 along a pulse. Its excess over this adds to the odds of a pulse.
inline constexpr float kPulseClarity = 1.55F;
// Motion that shows in the PPG says that the sensor is worn, and adds this much. A window that is
// flat or missing counts as noise does.
inline constexpr float kWornOdds = 1.4F;
inline constexpr float kUnusableOdds = -0.35F;
// The other windows on one side count for no more than this, so a pulse can start and stop.
inline constexpr float kMostCarriedOdds = 5;
// 30 to 240 beats a minute, with a margin.
inline constexpr float kSlowestBpm = 28.5F;
inline constexpr float kFastestBpm = 250;
// With more treble than this, the signal's own rhythm is above the range, as a rodent's pulse is.
// That does not hold for what is left after cancelling.
inline constexpr float kMostTreble = 0.85F;

using Cues = std::array<float, TrackerState::kUsualCues>;

// One window at the rates that the belief favours.
struct Reading {
  float rate_bpm = 0;
  float prominence = 0;  // as far as motion does not hide the line
  float pulse_odds = kUnusableOdds;
  Cues cues{};  // certainty, repetition, stride, hidden and treble
};

inline Reading read(const TrackerKernels& kernels, const float* belief, const Observation& seen) {
  if (!seen.usable) return {};
  std::size_t median = 0;
  for (float below = belief[0]; below < 0.5F && median + 1 < kRates;) below += belief[++median];
  const auto first = [=](std::size_t reach) { return median - std::min(median, reach); };
  const auto last = [=](std::size_t reach) { return std::min(median + reach, kRates - 1); };
  float total = 0;
  float moment = 0;
  for (std::size_t k = first(kPeakReach); k <= last(kPeakReach); ++k) {
    const float weight =
        belief[k] * std::exp(kPeakSharpness * seen.prominence[k] * (1 - seen.coupling));
    total += weight;
    moment += weight * (static_cast<float>(k) - static_cast<float>(median));
  }
  const float peak = static_cast<float>(median) + moment / total;
  float within_tolerance = 0;
  for (std::size_t k = first(2 * kPeakReach + 1); k <= last(2 * kPeakReach + 1); ++k) {
    const float away = std::abs(static_cast<float>(k) - peak);
    within_tolerance += belief[k] * std::clamp(kToleranceBpm / kBinBpm + 0.5F - away, 0.0F, 1.0F);
  }

  Reading reading;
  reading.rate_bpm = kBinBpm * (float{kFirstBin} + peak);
  const float prominence = kernels.expect(belief, seen.prominence);
  const float hidden = kernels.expect(belief, seen.hidden);
  reading.prominence = prominence * (1 - hidden);
  const float repetition = kernels.expect(belief, seen.repetition);
  const float clarity = prominence + repetition - seen.treble / 2;
  reading.pulse_odds = clarity - kPulseClarity + kWornOdds * seen.coupling;
  reading.cues = {-std::log(1 + kLeastDoubt - within_tolerance), repetition,
                  kernels.expect(belief, seen.stride), hidden, seen.treble};
  return reading;
}

// Takes the next window, in either direction, into the running cues and the odds of a pulse.
inline void remember(const Reading& reading, bool usable, TrackerState& state) {
  state.presence =
      std::clamp(state.presence + reading.pulse_odds, -kMostCarriedOdds, kMostCarriedOdds);
  if (!usable) return;
  for (std::size_t i = 0; i < reading.cues.size(); ++i) {
    state.usual[i] += (reading.cues[i] - state.usual[i]) / kUsualWindows;
  }
  state.usual_weight += (1 - state.usual_weight) / kUsualWindows;
}

// What the windows on one side, or on both, say of a window.
struct Context {
  float presence = 0;
  Cues usual{};
  float weight = 0;

  void add(const TrackerState& state) {
    presence += state.presence;
    for (std::size_t i = 0; i < usual.size(); ++i) usual[i] += state.usual[i];
    weight += state.usual_weight;
  }
};

inline TrackedRate verdict(const TrackerTuning& tuning, const Observation& seen,
                           const Reading& reading, const Context& context) {
  TrackedRate result{std::numeric_limits<float>::quiet_NaN(), 0, seen.movement,
                     seen.cadence_per_min, seen.coupling};
  const bool in_range = seen.usable && reading.rate_bpm >= kSlowestBpm &&
                        reading.rate_bpm <= kFastestBpm &&
                        (1 - seen.coupling) * seen.treble < kMostTreble;
  if (!in_range || context.presence + reading.pulse_odds <= 0) return result;

  const Cues weights{tuning.odds_usual_certainty, tuning.odds_usual_repetition,
                     tuning.odds_usual_stride, tuning.odds_usual_hidden, tuning.odds_usual_treble};
  float odds = tuning.odds_offset + tuning.odds_prominence * reading.prominence;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    odds += weights[i] * (context.usual[i] + reading.cues[i] / kUsualWindows) /
            (context.weight + 1 / kUsualWindows);
  }
  result.rate_bpm = reading.rate_bpm;
  result.confidence = 1 / (1 + std::exp(-odds));
  return result;
}

}  // namespace ppgfast::tracker
