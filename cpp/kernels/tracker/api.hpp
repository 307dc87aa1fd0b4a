// The vector loops of the rate tracker. They compute in float, whatever the signal's type is.
#pragma once

#include <cstddef>
#include <cstdint>

#include "ppgfast/tracker_state.hpp"

namespace ppgfast {

struct TrackerTuning;

namespace tracker {

// A window's slopes are padded with zeros to whole vectors, and to kPeriod for their spectrum.
inline constexpr std::size_t kSlopes = kTrackerWindow - 1;
inline constexpr std::size_t kPadded = 128;
inline constexpr std::size_t kPeriod = 512;
inline constexpr std::size_t kBins = kPeriod / 2;
inline constexpr std::size_t kMiddle = kSlopes / 2;
inline constexpr float kBinBpm = 60 * static_cast<float>(kTrackerFsHz) / kPeriod;

// The tracked rates are the bins from this one on: 26 to 264 beats a minute.
inline constexpr std::size_t kRates = kTrackerRates;
inline constexpr std::size_t kFirstBin = 14;

// Other than by a leap, the rate moves by at most this many bins from one window to the next.
inline constexpr std::size_t kMostMove = 8;
inline constexpr std::size_t kMoves = 2 * kMostMove + 1;

struct alignas(64) Tables {
  float counting[kBins];  // 0, 1, 2, ...
  float taper[kPadded];
  // The Fourier basis, by distance from the window's middle and by bin.
  float cosines[kMiddle + 1][kBins];
  float sines[kMiddle + 1][kBins];
  // From the power in every second bin to the autocorrelation at each rate's period.
  float periods[kBins / 2][kRates];
};

// What one window says of each rate.
struct alignas(64) Observation {
  float likelihood[kRates];
  float prominence[kRates];  // the log of the power over that of the bins around it
  float repetition[kRates];  // the correlation with the next cycle, where motion does not hide it
  float stride[kRates];      // from 0 to 3: how much the line looks like steps, or an overtone
  float hidden[kRates];      // from 0 to 1: how much the motion covers the rate
  float treble;  // the share of the power above 4 Hz, where footfalls have more than a pulse
  float movement;
  float cadence_per_min;
  float coupling;
  bool usable;  // if not, every rate is as likely as any other, and the cues are not set
};

struct Window {
  const double* ppg;
  std::size_t channels;
  const double* acc;  // may be null
  std::size_t stride;
};

}  // namespace tracker

struct TrackerKernels {
  // See `resample_for_tracker`. `ratio` is the old sampling rate over the new one.
  void (*resample)(const double* x, std::uint64_t first, std::size_t count, double ratio,
                   double* out, std::uint64_t out_first, std::size_t out_count);

  void (*observe)(const tracker::Tables& tables, const TrackerTuning& tuning,
                  const tracker::Window& window, TrackerState& state, tracker::Observation& out);

  // out[k] = leap + Σ moves[i]·belief[k + i − kMostMove]
  void (*spread)(const float* belief, const float* moves, float leap, float* out);

  // out is the product of a and b at each rate, scaled to a sum of 1. It may be one of them.
  void (*combine)(const float* a, const float* b, float* out);

  // The sum over the rates of belief times values.
  float (*expect)(const float* belief, const float* values);
};

}  // namespace ppgfast
