// The pulse rate of a moving wrist, from one or several PPG channels and an accelerometer.
//
// Bring each signal to 16 Hz with `resample_for_tracker`. Then give a TrackerPlan the whole
// recording, or one window at a time as it arrives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"
#include "ppgfast/tracker_state.hpp"
#include "ppgfast/tracker_tuning.hpp"
#include "ppgfast/workspace.hpp"

namespace ppgfast {

// Writes the samples `out_first` to `out_first + out_count` of a signal at 16 Hz, from its samples
// `first` to `first + count` at `fs`. Sample j is a weighted mean of the finite samples from j/16
// to (j + 3)/16 s, or NaN if there is none. Below 16 Hz that span widens about its middle to three
// samples. It allocates nothing. Throws std::invalid_argument unless 1 <= fs <= 1e9.
PPGFAST_API void resample_for_tracker(const double* x, std::uint64_t first, std::size_t count,
                                      double fs, double* out, std::uint64_t out_first,
                                      std::size_t out_count, Isa isa = best_isa());

// Signals at 16 Hz that start together, in rows that lie `stride` values apart. NaN is a gap.
struct TrackerSignals {
  const double* ppg = nullptr;  // a row for each channel, pointing either way
  std::size_t channels = 1;
  const double* acc = nullptr;  // three rows in any unit, gravity included; or none
  std::size_t stride = 0;
};

class PPGFAST_API TrackerPlan {
 public:
  // `run` works in segments of this many windows, each of which sees this many more on both sides.
  // So memory is bounded, and nothing has an effect beyond the next segment.
  static constexpr std::size_t kSegment = 900;
  static constexpr std::size_t kMargin = 75;

  explicit TrackerPlan(const TrackerTuning& tuning = {}, Isa isa = best_isa());

  // How many windows `length` samples at 16 Hz hold.
  static std::size_t windows(std::size_t length) noexcept;

  static Needs needs(std::size_t windows);

  // Tracks forward and backward through rows of `length` samples, and writes `count` results, for
  // the windows from `first` on. Segments count from `first`. Throws std::invalid_argument if
  // those windows do not exist, or unless there are 1 to kTrackerMostChannels channels.
  void run(const TrackerSignals& signals, std::size_t length, std::size_t first, std::size_t count,
           TrackedRate* out, Workspace& workspace) const;

  // Tracks forward alone: takes the next window, whose rows hold kTrackerWindow samples and start
  // kTrackerStep after the last one's. It needs no Workspace, and allocates nothing.
  TrackedRate step(const TrackerSignals& window, TrackerState& state) const;

 private:
  struct Impl;
  std::shared_ptr<const Impl> impl_;
};

}  // namespace ppgfast
