// The smooth copy of a signal, at a working rate, in which beats are looked for.
#pragma once

#include <cstdint>

#include "src/pulse/beats/grid.hpp"
#include "src/pulse/beats/repair.hpp"

namespace ppgfast::beats {

// A signal made ready for the detector.
struct Trace {
  const Grid& grid;
  std::int64_t origin;      // working samples of the recording before this trace
  Column raw;               // the input with its gaps filled, not turned over
  Span<const Marks> marks;  // one for each sample of `raw`, or none if all are sound
  Column level;             // smooth, at the working rate, pulses pointing up
  Column slope;             // slope[i] = level[i + 1] - level[i], which belongs to position i + 0.5
  Column steepness;         // the slope, averaged over the length of an upstroke
  Windows runs;             // the stretches between long gaps, in working samples
  Column coarse_drift;      // the baseline's slope

  // The slope of the baseline at a working sample.
  double drift(Index sample) const {
    double value = 0;
    grid.series.resample(coarse_drift.data(), static_cast<std::size_t>(coarse_drift.size()),
                         real(sample) / kBaselineStep, 0, &value, 1);
    return value;
  }

  // A row of `width` points of `curve` for each segment.
  Span<double> resample(Column curve, Span<const Segment> segments, Index width,
                        Scratch& scratch) const {
    const auto rows = scratch.take<double>(segments.size() * width);
    grid.kernels.resample_rows(curve.data(), curve.size(), segments.data(), segments.size(), width,
                               rows.data());
    return rows;
  }
};

// From `start` to `stop` in so many steps.
inline Segment segment(double start, double stop, Index steps) {
  return {start, (stop - start) / real(steps)};
}

// The trace of a signal that starts at sample `first`. It fills the gaps of `mended`.
Trace make_trace(const Grid& grid, const Repair& mended, std::int64_t first, bool inverted,
                 Scratch& scratch);

std::size_t trace_bytes(const Grid& grid, Index length);

}  // namespace ppgfast::beats
