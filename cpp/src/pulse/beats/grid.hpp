// All that follows from the sampling rate: the working rate, the filters and the kernels.
#pragma once

#include <vector>

#include "kernels/table.hpp"
#include "ppgfast/isa.hpp"
#include "src/pulse/beats/constants.hpp"
#include "src/pulse/beats/windows.hpp"

namespace ppgfast::beats {

using Taps = std::vector<double>;

// How a sampling rate maps to its working rate: one of `up` and `down` is 1.
struct Grid {
  Grid(double sampling_rate, Isa instruction_set);

  // Input samples per working sample.
  double stride() const { return real(down) / real(up); }
  // A block keeps to the grid if it starts on a multiple of this many samples.
  Index alignment() const { return down * kBaselineStep; }
  // Whole working samples in a time.
  Index samples_in(double seconds) const { return truncated(seconds * rate); }
  // Working samples in a signal of `length`, from its first sample up to its last.
  Index working_length(Index length) const { return (length - 1) * up / down + 1; }

  // Writes x filtered by `taps`, at every `step`-th sample, to every `spacing`-th place of `out`.
  // The ends of x are held.
  void filter(Column x, const Taps& taps, Index step, Span<double> out, Scratch scratch,
              Index spacing = 1) const;

  Isa isa;
  const Kernels& kernels;
  const SeriesKernels<double>& series;
  double fs;
  Index up;
  Index down;
  double rate;                       // the working rate in hertz
  std::vector<Taps> lowpass_phases;  // one for each of the `up` places between two samples
  Taps steepness_taps;
  Taps baseline_taps;

  // The polarity is voted on at a rate of its own.
  Index voting_step;
  Taps voting_lowpass_taps;
  Taps voting_baseline_taps;
};

}  // namespace ppgfast::beats
