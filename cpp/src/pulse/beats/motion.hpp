// Rejects the waves of a swinging arm, which repeat as well as pulses do.
#pragma once

#include "ppgfast/beats.hpp"
#include "ppgfast/tracker_state.hpp"
#include "src/pulse/beats/windows.hpp"

namespace ppgfast::beats {

// The tracker's windows of 8 s start every 2 s.
inline constexpr double kTrackWindowS = 8;
inline constexpr double kTrackStepS = kTrackerStep / kTrackerFsHz;

// What the tracker says of consecutive windows.
struct Track {
  Span<const TrackedRate> rows;
  double first_s = kTrackWindowS / 2;  // the centre of the first

  // The fractional row at a time.
  double place_of(double time_s) const {
    return std::min(greater((time_s - first_s) / kTrackStepS, 0), real(rows.size() - 1));
  }
};

// What the beats around one beat say of it.
struct OwnRhythm {
  double rate_bpm;
  bool may_be_swing;  // whether the tracker may overrule it with no accelerometer to bear it out
};

// The kinds of `beats` must be known.
Span<const OwnRhythm> own_rhythms(const Kernels& kernels, Span<const Beat> beats, Scratch& scratch);

// Gives the reason "motion" to the beats that `track` shows to be that. If there are any it returns
// true, and the kinds must be worked out anew.
bool reject_swings(Span<Beat> beats, Span<const OwnRhythm> rhythms, const Track& track);

}  // namespace ppgfast::beats
