// From a window's slopes to the likelihood of each rate.
//
// A window is a mix of three cases, whose shares add up to 1:
//   coupled   the accelerometer shows the motion. It has been cancelled, and where it had power,
//             the pulse may have gone with it.
//   calm      the window looks like a pulse and nothing else. The rate is that at which it repeats.
//   suspect   any line may be motion. A stride shows itself by staying at one frequency, and by
//             the steps at twice its frequency.
#pragma once

#include "kernels/elementary.hpp"
#include "kernels/tracker/slopes.hpp"

namespace ppgfast::PPGFAST_ISA {

// The gain is levelled over half a second to either side, so that a jolt does not fill the
// spectrum. The floor, a share of the mean power, limits what quiet stretches gain.
inline constexpr size_t kLevelReach = 8;
inline constexpr float kLevelFloor = 0.5F;
// Logarithms are taken over this floor, a share of the mean power.
inline constexpr float kPowerFloor = 0.01F;
// A line's prominence is over the geometric mean within 30 beats a minute to either side.
inline constexpr size_t kBackgroundReach = 16;
// A line is steady if it has stayed in its bin for about this many windows.
inline constexpr float kSteadyWindows = 10;
// A pulse rises faster than it falls, so its slope is skewed, and that of a swinging arm is much
// less. The mean over about three windows is calm from the first value, and fully at the second.
inline constexpr float kSkewnessWindows = 3;
inline constexpr float kCalmSkewness[] = {1.0F, 1.25F};
// A window of any shape is also calm if it repeats this well.
inline constexpr float kCalmRepetition[] = {0.93F, 0.965F};
// A calm window's likelihood has the factor 1/(1 + kRepetitionSlack − repetition)^kCalmSharpness.
inline constexpr float kRepetitionSlack = 0.02F;
inline constexpr float kCalmSharpness = 1.5F;
// No rate has less evidence than this, where a clear line has 1.
inline constexpr float kLeastEvidence = 0.025F;
// The middle of the prior on the rate of someone who moves, and the pivot of the tilt.
inline constexpr float kActiveBpm = 105;
// The accelerometer's power at which a rate counts as half hidden, for the confidence.
inline constexpr float kCoveringPower = 5;

struct Spectrum {
  alignas(64) float power[kBins];  // with a mean of about 1
  alignas(64) float log_power[kBins];
  alignas(64) float prominence[kBins];
};

// Levels and tapers the slopes, to a mean square of 1. False if nothing is left of them.
inline bool level(const Tables& tables, float* slopes) {
  if (!normalize(slopes)) return false;
  alignas(64) float squares[kPadded];
  alignas(64) float local[kPadded];
  for (size_t i = 0; i < kPadded; ++i) squares[i] = slopes[i] * slopes[i];
  local_mean<kPadded, kSlopes, kLevelReach>(tables, squares, local);
  for (size_t i = 0; i < kPadded; i += kFloats) {
    const Floats gain = load(tables.taper + i) / sqrt(load(local + i) + kLevelFloor);
    store(slopes + i, load(slopes + i) * gain);
  }
  return normalize(slopes);
}

inline void take_spectrum(const Tables& tables, const float* slopes, Spectrum& out) {
  for (float& bin : out.power) bin = 0;
  add_power(tables, slopes, out.power);
  scale<kBins>(out.power, 1.0F / kSlopes);
  for (size_t k = 0; k < kBins; k += kFloats) {
    store(out.log_power + k, log(load(out.power + k) * (1 / kPowerFloor) + 1.0F));
  }
  local_mean<kBins, kBins, kBackgroundReach>(tables, out.log_power, out.prominence);
  for (size_t k = 0; k < kBins; k += kFloats) {
    store(out.prominence + k, load(out.log_power + k) - load(out.prominence + k));
  }
}

// Writes the correlation of each cycle with the next at each rate, and returns the best.
inline float take_repetition(const Tables& tables, const float* power, float* repetition) {
  alignas(64) float shares[kBins / 2];
  for (size_t k = 0; k < kBins / 2; ++k) shares[k] = power[2 * k];
  scale<kBins / 2>(shares, 1 / sum<kBins / 2>(shares));
  weighted_rows<kRates>(shares, kBins / 2, tables.periods[0], kRates, repetition);
  Floats best{};
  for (size_t k = 0; k < kRates; k += kFloats) {
    store(repetition + k, min(max(load(repetition + k), Floats{}), broadcast(1.0F)));
    best = max(best, load(repetition + k));
  }
  float most = 0;
  for (size_t i = 0; i < kFloats; ++i) most = max(most, lane(best, i));
  return most;
}

// From 0 to 1: how much the window looks like a pulse and nothing else.
inline float calm_of(const float* slopes, float best_repetition, TrackerState& state) {
  alignas(64) float squares[kPadded];
  for (size_t i = 0; i < kPadded; ++i) squares[i] = slopes[i] * slopes[i];
  state.skewness += (dot<kPadded>(squares, slopes) / kSlopes - state.skewness) / kSkewnessWindows;
  state.skewness_weight += (1 - state.skewness_weight) / kSkewnessWindows;
  const auto ramp = [](float value, const float (&ends)[2]) PPGFAST_FLAT {
    return within_0_and_1((value - ends[0]) / (ends[1] - ends[0]));
  };
  return max(ramp(abs(state.skewness) / state.skewness_weight, kCalmSkewness),
             ramp(best_repetition, kCalmRepetition));
}

// The values of `bins` at Halves/2 times each rate. Past the last bin, that one stands in.
template <size_t Halves>
PPGFAST_INLINE void at_multiple(const float* bins, float* out) {
  for (size_t k = 0; k < kRates; ++k) {
    const size_t twice = Halves * (kFirstBin + k);
    out[k] = (bins[min(twice / 2, kBins - 1)] + bins[min((twice + 1) / 2, kBins - 1)]) / 2;
  }
}

// `slopes` are levelled. `motion_power` is the accelerometer's spectrum, or null if the coupling
// of `out` is 0.
inline void weigh_rates(const Tables& tables, const TrackerTuning& tuning, const float* slopes,
                        const float* motion_power, TrackerState& state, Observation& out) {
  Spectrum spectrum;
  take_spectrum(tables, slopes, spectrum);
  const float best_repetition = take_repetition(tables, spectrum.power, out.repetition);
  const float coupled = out.coupling;
  const float uncoupled = 1 - coupled;
  const float calm = uncoupled * calm_of(slopes, best_repetition, state);
  const float suspect = uncoupled - calm;

  alignas(64) float harmonic_power[kRates];
  alignas(64) float prominence_below[kRates];
  alignas(64) float prominence_above[kRates];
  alignas(64) float motion_at_rate[kRates] = {};
  alignas(64) float motion_at_harmonic[kRates] = {};
  at_multiple<4>(spectrum.power, harmonic_power);
  at_multiple<1>(spectrum.prominence, prominence_below);
  at_multiple<3>(spectrum.prominence, prominence_above);
  if (motion_power != nullptr) {
    at_multiple<2>(motion_power, motion_at_rate);
    at_multiple<4>(motion_power, motion_at_harmonic);
  }

  const float harmonic_gain =
      uncoupled * tuning.harmonic_gain + coupled * tuning.cancelled_harmonic_gain;
  const float stride_power = tuning.stride_prominence * tuning.stride_prominence;
  for (size_t k = 0; k < kRates; k += kFloats) {
    const size_t bin = kFirstBin + k;
    const Floats log_rate = log(load(tables.counting + bin) * (kBinBpm / kActiveBpm));
    const Floats motion = coupled * load(motion_at_rate + k);
    const Floats harmonic = load(harmonic_power + k);
    Floats steady = load(state.steady + k);
    steady += (load(spectrum.log_power + bin) - steady) * (1 / kSteadyWindows);
    store(state.steady + k, steady);

    // The line against all that could explain it otherwise. Unseen motion is strongest at low
    // rates, so the spectrum is tilted against them.
    const Floats rivals = harmonic + kPowerFloor * exp(steady);
    const Floats noise =
        1.0F + suspect * tuning.rival_weight * rivals + tuning.motion_weight * motion;
    Floats line = tuning.line_gain * load(spectrum.power + bin) * exp(uncoupled * log_rate) / noise;

    // A second harmonic helps only a line that is there, or half the rate would do as well.
    const Floats harmonic_noise =
        1.0F + coupled * tuning.motion_weight * load(motion_at_harmonic + k);
    line += min(harmonic_gain * harmonic / harmonic_noise, tuning.harmonic_limit * line);

    // Steps have the stride below them, and often its third harmonic above.
    const Floats below = load(prominence_below + k);
    const Floats stride = 1.0F / (1.0F + stride_power * exp(-below - below)) +
                          1.0F / (1.0F + stride_power * exp(-below - load(prominence_above + k)));

    // Evidence saturates, since motion is often the stronger line.
    const Floats seen =
        line / ((1.0F + line) * (1.0F + uncoupled * tuning.stride_penalty * stride));
    const Floats unseen = tuning.hidden_evidence * motion / (motion + tuning.hiding_power);
    const Floats repetition = load(out.repetition + k);
    store(out.likelihood + k, exp(tuning.sharpness * log(kLeastEvidence + seen + unseen) -
                                  calm * kCalmSharpness * log(1 + kRepetitionSlack - repetition) -
                                  coupled * tuning.effort_weight * log_rate * log_rate));

    const Floats hidden = motion / (motion + kCoveringPower);
    store(out.prominence + k, load(spectrum.prominence + bin));
    store(out.repetition + k, repetition * (1.0F - hidden));
    store(out.stride + k, suspect * stride);
    store(out.hidden + k, hidden);
  }
}

}  // namespace ppgfast::PPGFAST_ISA
