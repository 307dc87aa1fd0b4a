// The beats of a whole PPG recording, each timed between samples and graded.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ppgfast/export.h"
#include "ppgfast/isa.hpp"

namespace ppgfast {

// Which way a pulse moves the signal. In raw light intensity that is down.
enum class Polarity : std::uint8_t { automatic, up, down };

// Why a beat is rejected. Where several reasons apply, the first is given.
enum class BeatReason : std::uint8_t {
  none,
  gap,
  flat,
  clipped,
  wrapped,
  motion,
  noise,
  odd_shape
};

// What a beat is to the rhythm around it. The kinds describe intervals, not the heart.
enum class BeatKind : std::uint8_t {
  normal,
  premature,
  after_missed,  // the heartbeat before it raised no pulse, or there was none
  after_pause,
  irregular,  // among intervals so irregular that none is early or late
  unknown
};

// Times are seconds from the first sample.
struct Beat {
  double onset_s;
  double peak_s;
  double end_s;         // the onset of the next beat, unless a gap or a pause parts them
  double quality;       // from 0 to 1: the correlation with the mean of the pulses around
  double beat_s;        // the time to take intervals from, on the upstroke
  double beat_error_s;  // the standard error of that, or NaN if it is not to be used
  BeatReason reason;    // `none` for a good beat
  BeatKind kind;
  bool inverted;  // whether the pulse points down
};

struct BeatOptions {
  Polarity polarity = Polarity::automatic;
  // An accelerometer tells the swings of an arm from pulses. It has three rows of `acc_length`
  // samples in any unit, gravity included, and starts with the PPG.
  const double* acc = nullptr;
  std::size_t acc_length = 0;
  double acc_fs = 0;        // in hertz, from 8 up; 0 stands for the rate of the PPG
  std::size_t threads = 1;  // the most that may work on it, which changes no bit of the result
  Isa isa = best_isa();
};

// Each whole pulse of `x`, which is as recorded, in any unit, with NaN for gaps. Throws
// std::invalid_argument unless `fs` is from 10 to 200,000 Hz.
PPGFAST_API std::vector<Beat> find_beats(const double* x, std::size_t length, double fs,
                                         const BeatOptions& options = {});

}  // namespace ppgfast
