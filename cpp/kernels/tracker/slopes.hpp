// From a window's samples to their slopes, which are free of the level and of most wander.
#pragma once

#include <limits>

#include "kernels/partial.hpp"
#include "kernels/tracker/rows.hpp"

namespace ppgfast::PPGFAST_ISA {

inline constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();

// A step below this share of the level is rounding.
inline constexpr double kRounding = 1e-13;
// A channel is used if this many of its slopes are neither missing nor flat.
inline constexpr double kFewestChanging = 50;
// Slopes that differ by less than this share of their mean are those of a ramp.
inline constexpr double kRampSpread = 0.05;
// A window in which a channel correlates this well with the others, either way, is a vote on its
// polarity, and about this many votes count. Motion alone can make channels disagree by less.
inline constexpr float kClearCorrelation = 0.75F;
inline constexpr float kPolarityVotes = 30;

struct Slopes {
  alignas(64) double values[kPadded];  // less their mean, and 0 where they are not known
  double known;                        // how many are
  double changing;                     // how many of those are not flat
  double mean;
  double energy;  // the sum of the squares of `values`
};

// For numbers and vectors alike.
template <class V>
PPGFAST_INLINE auto is_finite(V value) {
  return abs(value) <= 0x1.fffffffffffffp1023;
}

inline void take_slopes(const double* samples, Slopes& out) {
  constexpr size_t kWidth = kLanes<double>;
  const Vec<double> zero{};
  const Vec<double> one = broadcast(1.0);
  for (size_t i = 0; i < kSlopes; ++i) out.values[i] = samples[i + 1] - samples[i];
  for (size_t i = kSlopes; i < kPadded; ++i) out.values[i] = kNotANumber;

  Vec<double> known{};
  Vec<double> changing{};
  Vec<double> total{};
  for (size_t i = 0; i < kSlopes; i += kWidth) {
    const Vec<double> slope = load(out.values + i);
    const Vec<double> level = load_first(samples + i, min(kWidth, kSlopes - i));
    known += select(is_finite(slope), one, zero);
    changing += select(abs(slope) > kRounding * abs(level), one, zero);
    total += select(is_finite(slope), slope, zero);
  }
  out.known = sum_lanes(known);
  out.changing = sum_lanes(changing);
  out.mean = sum_lanes(total) / max(out.known, 1.0);

  Vec<double> energy{};
  for (size_t i = 0; i < kPadded; i += kWidth) {
    const Vec<double> slope = load(out.values + i);
    const Vec<double> centred = select(is_finite(slope), slope - out.mean, zero);
    store(out.values + i, centred);
    energy += centred * centred;
  }
  out.energy = sum_lanes(energy);
}

// Scales to a mean square of 1, and says whether there was anything to scale.
inline bool normalize(float* slopes) {
  const float energy = dot<kPadded>(slopes, slopes);
  if (!(energy > 0)) return false;
  scale<kPadded>(slopes, sqrt(kSlopes / energy));
  return true;
}

// The sum of the usable channels, each at the same power and the same way up. The pulse is common
// to them, and much of the rest is not. False if no channel is usable.
inline bool combine_channels(const Window& window, TrackerState& state, float* combined) {
  for (size_t i = 0; i < kPadded; ++i) combined[i] = 0;
  for (size_t channel = 0; channel < window.channels; ++channel) {
    Slopes slopes;
    take_slopes(window.ppg + channel * window.stride, slopes);
    const double spread = sqrt(slopes.energy / kSlopes);
    const bool varies = spread > kRampSpread * abs(slopes.mean) && is_finite(spread);
    if (slopes.changing < kFewestChanging || !varies) continue;

    alignas(64) float scaled[kPadded];
    const double gain = 1 / spread;
    for (size_t i = 0; i < kPadded; ++i) scaled[i] = static_cast<float>(slopes.values[i] * gain);
    float& agreement = state.agreement[channel];
    const float correlation =
        dot<kPadded>(scaled, combined) / sqrt(kSlopes * dot<kPadded>(combined, combined));
    if (abs(correlation) > kClearCorrelation)
      agreement += (correlation - agreement) / kPolarityVotes;
    const float sign = agreement < 0 ? -1.0F : 1.0F;
    for (size_t i = 0; i < kPadded; ++i) combined[i] += sign * scaled[i];
  }
  return normalize(combined);
}

}  // namespace ppgfast::PPGFAST_ISA
