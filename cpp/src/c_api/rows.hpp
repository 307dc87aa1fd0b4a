// Beats, rates and polarities, between their C and C++ forms.
#pragma once

#include "ppgfast/ppgfast.h"
#include "ppgfast/rate.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast::c_api {

static_assert(Polarity{PPGFAST_POLARITY_DOWN} == Polarity::down &&
              BeatReason{PPGFAST_REASON_ODD_SHAPE} == BeatReason::odd_shape &&
              BeatKind{PPGFAST_KIND_UNKNOWN} == BeatKind::unknown);

inline Polarity polarity_of(const ppgfast_sensor& sensor) {
  require(sensor.polarity >= PPGFAST_POLARITY_AUTO && sensor.polarity <= PPGFAST_POLARITY_DOWN,
          "polarity ", sensor.polarity, " is not known");
  return static_cast<Polarity>(sensor.polarity);
}

inline ppgfast_beat row_of(const Beat& beat) {
  return {beat.onset_s,
          beat.peak_s,
          beat.end_s,
          beat.quality,
          beat.beat_s,
          beat.beat_error_s,
          static_cast<int>(beat.reason),
          static_cast<int>(beat.kind),
          beat.inverted ? PPGFAST_POLARITY_DOWN : PPGFAST_POLARITY_UP};
}

inline ppgfast_rate row_of(const Rate& rate) {
  return {rate.time_s, rate.rate_bpm, rate.confidence};
}

}  // namespace ppgfast::c_api
