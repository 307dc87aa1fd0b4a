// From a window's slopes to the likelihood of each rate.
//
// As far as the accelerometer is coupled, the motion has been cancelled, and where it had power the
// pulse may have gone with it. Otherwise any line may be motion: a stride shows itself by staying
// at one frequency, and by the steps at twice that. Either way, a pulse with a deep notch has
// overtones that outweigh its fundamental, and they must not pass for the rate.
#pragma once

#include "kernels/elementary.hpp"
#include "kernels/tracker/slopes.hpp"
#include "ppgfast/tracker_tuning.hpp"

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
// A series must repeat in the signal itself, less its wander below this bin, 56 a minute. The
// slope's repetition is spoilt by noise, and by the rate's wobble in the overtones.
inline constexpr float kLevelBin = 30;
// A pulse's series has power in its first harmonic, in its third and in the even ones. It counts
// half if the weakest has this power plus this share of the second's, the strong one in a run.
inline constexpr float kSeriesPower = 2;
inline constexpr float kSeriesShare = 0.18F;
// A pulse rises faster than it falls, so its slope has this skewness or more, over about this many
// windows. That of a swinging arm has less.
inline constexpr float kPulseSkewness = 0.3F;
inline constexpr float kSkewnessWindows = 3;
// The overtones of a series are its harmonics from the second to this one.
inline constexpr size_t kLastOvertone = 5;
// The hiss is the geometric mean of the power from 3.5 to 7 Hz. White noise has about 0.7 there,
// and motion under 0.2. From this value on it ends the tilt, which would favour it. Its square
// counts as noise with this weight at the pivot, rising as the cube of the rate.
inline constexpr float kLoudHiss = 0.3F;
inline constexpr float kHissWeight = 4;
inline constexpr size_t kFirstHissBin = 112;
inline constexpr size_t kHissBins = 112;
// No arm swings much slower than this, so the tilt goes no further.
inline constexpr float kSlowestTiltBpm = 58;
// No rate has less evidence than this, where a clear line has 1.
inline constexpr float kLeastEvidence = 0.025F;
// The middle of the prior on the rate of someone who moves, and the pivot of the tilt.
inline constexpr float kActiveBpm = 105;
// The accelerometer's power at which a rate counts as half hidden, for the cues and a series.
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

// Writes the correlation of each cycle with the next at each rate, from the power in every second
// bin, which it scales to shares.
inline void take_repetition(const Tables& tables, float* shares, float* repetition) {
  scale<kBins / 2>(shares, 1 / sum<kBins / 2>(shares));
  weighted_rows<kRates>(shares, kBins / 2, tables.periods[0], kRates, repetition);
  for (size_t k = 0; k < kRates; k += kFloats) {
    store(repetition + k, min(max(load(repetition + k), Floats{}), broadcast(1.0F)));
  }
}

// From 0 to 1: how much the slopes of late are skewed as a pulse's are.
inline float pulse_shape(const float* slopes, TrackerState& state) {
  alignas(64) float squares[kPadded];
  for (size_t i = 0; i < kPadded; ++i) squares[i] = slopes[i] * slopes[i];
  state.skewness += (dot<kPadded>(squares, slopes) / kSlopes - state.skewness) / kSkewnessWindows;
  state.skewness_weight += (1 - state.skewness_weight) / kSkewnessWindows;
  const float share = state.skewness / (state.skewness_weight * kPulseSkewness);
  return min(share * share, 1.0F);
}

// From 0 to 1: how much each rate is the fundamental of a pulse's series, and an overtone of one.
inline void find_series(const float* power, const float* repetition, float shape, float* series,
                        float* overtone) {
  for (size_t k = 0; k < kRates; ++k) series[k] = overtone[k] = 0;
  for (size_t bin = kFirstBin; 3 * bin < kBins; ++bin) {
    const float even = power[2 * bin] + power[min(4 * bin, kBins - 1)];
    const float weakest = min(min(power[bin], power[3 * bin]), even);
    const float half = kSeriesPower + kSeriesShare * power[2 * bin];
    const float repeats = repetition[bin - kFirstBin];
    series[bin - kFirstBin] =
        shape * repeats * repeats * repeats * weakest * weakest / (weakest * weakest + half * half);
  }
  PPGFAST_UNROLL
  for (size_t multiple = 2; multiple <= kLastOvertone; ++multiple) {
    for (size_t bin = multiple * kFirstBin; bin < kFirstBin + kRates; ++bin) {
      const float* below = series + bin / multiple - kFirstBin;
      const float way = static_cast<float>(bin % multiple) / static_cast<float>(multiple);
      float& strongest = overtone[bin - kFirstBin];
      strongest = max(strongest, below[0] + way * (below[1] - below[0]));
    }
  }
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
  const float coupled = out.coupling;
  const float uncoupled = 1 - coupled;
  const float log_hiss = sum<kHissBins>(spectrum.log_power + kFirstHissBin) / kHissBins;
  const float hiss = kPowerFloor * lane(exp(broadcast(log_hiss)), 0);
  out.treble = sum<kBins / 2>(spectrum.power + kBins / 2) / sum<kBins>(spectrum.power);
  const float loudness = hiss * hiss / (kLoudHiss * kLoudHiss);
  const float tilt = uncoupled * tuning.tilt / (1 + loudness * loudness);
  const Floats slowest_tilt = log(broadcast(kSlowestTiltBpm / kActiveBpm));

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

  alignas(64) float of_slope[kBins / 2];
  alignas(64) float of_signal[kBins / 2];
  for (size_t k = 0; k < kBins / 2; ++k) {
    const float bin = 2 * tables.counting[k];
    of_slope[k] = spectrum.power[2 * k];
    of_signal[k] = of_slope[k] / (bin * bin + kLevelBin * kLevelBin);
  }
  alignas(64) float signal_repetition[kRates];
  take_repetition(tables, of_slope, out.repetition);
  take_repetition(tables, of_signal, signal_repetition);
  for (size_t k = 0; k < kRates; ++k) {
    out.hidden[k] = 1 - kCoveringPower / (coupled * motion_at_rate[k] + kCoveringPower);
    out.repetition[k] *= 1 - out.hidden[k];
    signal_repetition[k] *= 1 - out.hidden[k];
  }
  alignas(64) float series[kRates];
  alignas(64) float overtone[kRates];
  find_series(spectrum.power, signal_repetition, pulse_shape(slopes, state), series, overtone);

  const float harmonic_gain =
      uncoupled * tuning.harmonic_gain + coupled * tuning.cancelled_harmonic_gain;
  const float stride_power = tuning.stride_prominence * tuning.stride_prominence;
  for (size_t k = 0; k < kRates; k += kFloats) {
    const size_t bin = kFirstBin + k;
    const Floats rate = load(tables.counting + bin) * (kBinBpm / kActiveBpm);
    const Floats log_rate = log(rate);
    const Floats motion = coupled * load(motion_at_rate + k);
    const Floats harmonic = load(harmonic_power + k);
    Floats steady = load(state.steady + k);
    steady += (load(spectrum.log_power + bin) - steady) * (1 / kSteadyWindows);
    store(state.steady + k, steady);

    // The line against all that could explain it otherwise. Unseen motion is strongest at low
    // rates, so the spectrum is tilted against them.
    const Floats rivals = harmonic + kPowerFloor * exp(steady);
    const Floats noise = 1.0F + uncoupled * tuning.rival_weight * rivals +
                         tuning.motion_weight * motion +
                         uncoupled * kHissWeight * hiss * hiss * rate * rate * rate;
    const Floats tilted = load(spectrum.power + bin) * exp(tilt * max(log_rate, slowest_tilt));
    Floats line = tuning.line_gain * tilted / noise;

    // A second harmonic helps only a line that is there, or half the rate would do as well.
    const Floats harmonic_noise =
        1.0F + coupled * tuning.motion_weight * load(motion_at_harmonic + k);
    line += min(harmonic_gain * harmonic / harmonic_noise, tuning.harmonic_limit * line);

    // Steps have the stride below them, and often its third harmonic above.
    const Floats below = load(prominence_below + k);
    const Floats stride = 1.0F / (1.0F + stride_power * exp(-below - below)) +
                          1.0F / (1.0F + stride_power * exp(-below - load(prominence_above + k)));

    // Evidence saturates, since motion is often the stronger line. A slower pulse has more of its
    // power in overtones, so its series counts for more.
    const Floats doubt = (1.0F + uncoupled * tuning.stride_penalty * stride) *
                         (1.0F + tuning.overtone_penalty * load(overtone + k));
    const Floats seen =
        line / ((1.0F + line) * doubt) + tuning.series_evidence * load(series + k) / rate;
    const Floats unseen = tuning.hidden_evidence * motion / (motion + tuning.hiding_power);
    store(out.likelihood + k, exp(tuning.sharpness * log(kLeastEvidence + seen + unseen) -
                                  coupled * tuning.effort_weight * log_rate * log_rate));

    store(out.prominence + k, load(spectrum.prominence + bin));
    store(out.stride + k, uncoupled * stride + load(overtone + k));
  }
}

}  // namespace ppgfast::PPGFAST_ISA
