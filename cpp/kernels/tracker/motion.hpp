// What the accelerometer says of a window, and the part of the PPG that it explains.
#pragma once

#include "kernels/tracker/slopes.hpp"

namespace ppgfast::PPGFAST_ISA {

inline constexpr size_t kAxes = 3;
inline constexpr size_t kTaps = TrackerState::kTaps;
inline constexpr size_t kLags = kTaps / kAxes;

// An axis must have this many known slopes.
inline constexpr double kFewestKnown = 112;
// Below this movement the wrist is still, and what shakes it may be the heartbeat itself. The
// accelerometer counts fully from twice as much.
inline constexpr float kStillMovement = 0.015F;
// A cadence is a line with this many times the mean power. A lone sinusoid has 58, and noise
// seldom over 10.
inline constexpr float kCadencePower = 15;
// The ridge penalty, relative to the mean power of an axis.
inline constexpr float kRidge = 0.05F;
// Within one window, any line near the cadence can be fitted. Only a true coupling also predicts a
// later window. Over about this many windows, the share that is predicted must pass the first
// value for the accelerometer to count, and the second for it to count fully.
inline constexpr float kCouplingWindows = 30;
inline constexpr float kChancePrediction = 0.15F;
inline constexpr float kSurePrediction = 0.35F;

struct Motion {
  // The slopes of each axis from index 1, between zeros, at a mean square of 1 over all three.
  float axes[kAxes][kPadded + kLags - 1];
  alignas(64) float power[kBins];  // with a mean of 1

  const float* at_tap(size_t tap) const { return axes[tap / kLags] + tap % kLags; }
};

// See TrackedRate::movement.
inline float movement_of(const Window& window) {
  constexpr size_t kWidth = kLanes<double>;
  double variance = 0;
  double gravity = 0;
  for (size_t axis = 0; axis < kAxes; ++axis) {
    const double* samples = window.acc + axis * window.stride;
    Vec<double> count{};
    Vec<double> total{};
    Vec<double> squares{};
    for (size_t i = 0; i < kTrackerWindow; i += kWidth) {
      const Vec<double> sample =
          load_first(samples + i, min(kWidth, kTrackerWindow - i), kNotANumber);
      const Vec<double> known = select(is_finite(sample), sample, Vec<double>{});
      count += select(is_finite(sample), broadcast(1.0), Vec<double>{});
      total += known;
      squares += known * known;
    }
    const double mean = sum_lanes(total) / sum_lanes(count);
    gravity += mean * mean;
    variance += max(0.0, sum_lanes(squares) / sum_lanes(count) - mean * mean);
  }
  return variance > 0 ? static_cast<float>(sqrt(variance / (variance + gravity))) : 0;
}

// The strongest line among the rates, between bins by the parabola through its neighbours.
inline float cadence_of(const float* power) {
  size_t peak = kFirstBin;
  for (size_t k = kFirstBin; k < kFirstBin + kRates; ++k) peak = power[k] > power[peak] ? k : peak;
  const float left = power[peak] - power[peak - 1];
  const float right = power[peak] - power[peak + 1];
  const bool is_line = power[peak] >= kCadencePower && left > 0 && right >= 0;
  if (!is_line) {
    return static_cast<float>(kNotANumber);
  }
  return kBinBpm * (static_cast<float>(peak) + (left - right) / (2 * (left + right)));
}

// Sets the movement and the cadence of `out`. Only if the wrist moves, it fills `motion`, and is
// true.
inline bool measure_motion(const Tables& tables, const Window& window, Motion& motion,
                           Observation& out) {
  out.movement = out.cadence_per_min = static_cast<float>(kNotANumber);
  if (window.acc == nullptr) return false;
  Slopes slopes[kAxes];
  double energy = 0;
  for (size_t axis = 0; axis < kAxes; ++axis) {
    take_slopes(window.acc + axis * window.stride, slopes[axis]);
    if (slopes[axis].known < kFewestKnown) return false;
    energy += slopes[axis].energy;
  }
  out.movement = movement_of(window);
  const bool moves = out.movement > kStillMovement && energy > 0 && is_finite(energy);
  if (!moves) return false;

  const double gain = sqrt(kAxes * kSlopes / energy);
  for (float& bin : motion.power) bin = 0;
  for (size_t axis = 0; axis < kAxes; ++axis) {
    float* row = motion.axes[axis];
    row[0] = row[kPadded + 1] = 0;
    alignas(64) float tapered[kPadded];
    for (size_t i = 0; i < kPadded; ++i) {
      row[i + 1] = static_cast<float>(slopes[axis].values[i] * gain);
      tapered[i] = row[i + 1] * tables.taper[i];
    }
    add_power(tables, tapered, motion.power);
  }
  scale<kBins>(motion.power, kBins / sum<kBins>(motion.power));
  out.cadence_per_min = cadence_of(motion.power);
  return true;
}

// Solves gram·x = right by Cholesky's method. It uses and overwrites the lower triangle.
inline void solve(float (&gram)[kTaps][kTaps], const float* right, float* x) {
  for (size_t i = 0; i < kTaps; ++i) {
    x[i] = right[i];
    for (size_t j = 0; j <= i; ++j) {
      float rest = gram[i][j];
      for (size_t k = 0; k < j; ++k) rest -= gram[i][k] * gram[j][k];
      gram[i][j] = j < i ? rest * gram[j][j] : 1 / sqrt(rest);  // the diagonal is kept inverted
      x[i] = j < i ? x[i] - gram[i][j] * x[j] : x[i] * gram[i][i];
    }
  }
  for (size_t i = kTaps; i-- > 0;) {
    for (size_t j = i + 1; j < kTaps; ++j) x[i] -= gram[j][i] * x[j];
    x[i] *= gram[i][i];
  }
}

// Fits the PPG's slopes to the axes by ridge regression, and takes the fit out of them as far as
// the coupling, which it returns. `earlier` is the filter of the last window that shares no sample.
inline float cancel_motion(const Motion& motion, float movement,
                           const TrackerState::MotionFilter& earlier,
                           TrackerState::MotionFilter& own, TrackerState& state, float* slopes) {
  float gram[kTaps][kTaps];
  float cross[kTaps];
  for (size_t i = 0; i < kTaps; ++i) {
    cross[i] = dot<kPadded>(motion.at_tap(i), slopes) / kSlopes;
    for (size_t j = 0; j <= i; ++j) {
      gram[i][j] = dot<kPadded>(motion.at_tap(i), motion.at_tap(j)) / kSlopes;
    }
    gram[i][i] += kRidge;
  }
  solve(gram, cross, own.taps);
  own.fitted = true;

  if (earlier.fitted) {
    float explained = 0;
    float predicted = 0;
    for (size_t i = 0; i < kTaps; ++i) {
      explained += own.taps[i] * cross[i];
      predicted += earlier.taps[i] * cross[i];
    }
    state.explained += (explained - state.explained) / kCouplingWindows;
    state.predicted += (predicted - state.predicted) / kCouplingWindows;
  }
  const float share = state.predicted / state.explained;
  const float coupling =
      within_0_and_1((share - kChancePrediction) / (kSurePrediction - kChancePrediction)) *
      within_0_and_1(movement / kStillMovement - 1);

  for (size_t tap = 0; tap < kTaps; ++tap) {
    const float weight = coupling * own.taps[tap];
    const float* axis = motion.at_tap(tap);
    for (size_t i = 0; i < kPadded; i += kFloats) {
      store(slopes + i, load(slopes + i) - weight * load(axis + i));
    }
  }
  for (size_t i = kSlopes; i < kPadded; ++i) slopes[i] = 0;
  return coupling;
}

}  // namespace ppgfast::PPGFAST_ISA
