#include "src/pulse/beats/trace.hpp"

#include "src/pulse/beats/gaps.hpp"

namespace ppgfast::beats {
namespace {

Index most_runs(const Grid& grid, Index length) {
  return length / (truncated(kBridgedGapS * grid.fs) + 2) + 2;
}

// Fills the gaps, marks those that spoil a beat, and gives the runs between the long ones.
Windows bridge(const Grid& grid, const Repair& mended, Scratch& scratch) {
  const Index length = mended.samples.size();
  auto runs = scratch.list<Window>(most_runs(grid, length));
  Index first = 0;
  const auto end_run = [&](Index stop) {
    const Window run{(first * grid.up + grid.down - 1) / grid.down, grid.working_length(stop)};
    if (stop > first && run.size() > 0) runs.push_back(run);
  };
  const Index harmless = std::max<Index>(truncated(kHarmlessGapS * grid.fs), 1);
  bridge_gaps(grid.kernels, mended.copy, kRampGapS * grid.fs, [&](Window gap) {
    if (gap.size() > harmless) {
      for (Marks& marks : mended.marks.part(gap.start, gap.stop)) marks |= kLacking;
    }
    if (real(gap.size()) > kBridgedGapS * grid.fs) {
      end_run(gap.start);
      first = gap.stop;
    }
  });
  end_run(length);
  return runs;
}

Column smooth(const Grid& grid, Column x, bool inverted, Scratch& scratch) {
  const auto level = scratch.take<double>(grid.working_length(x.size()));
  Index phase = 0;
  for (const Taps& taps : grid.lowpass_phases) {
    grid.filter(x, taps, grid.down, level.part(phase++, level.size()), scratch, grid.up);
  }
  if (inverted) {
    for (double& value : level) value = -value;
  }
  return level;
}

}  // namespace

Trace make_trace(const Grid& grid, const Repair& mended, std::int64_t first, bool inverted,
                 Scratch& scratch) {
  const Windows runs = bridge(grid, mended, scratch);
  const Column level = smooth(grid, mended.samples, inverted, scratch);
  const Column slope =
      scratch.column(level.size() - 1, [&](Index i) { return level[i + 1] - level[i]; });
  const auto steepness = scratch.take<double>(slope.size());
  grid.filter(slope, grid.steepness_taps, 1, steepness, scratch);
  const auto drift = scratch.take<double>((slope.size() + kBaselineStep - 1) / kBaselineStep);
  grid.filter(slope, grid.baseline_taps, kBaselineStep, drift, scratch);
  const std::int64_t origin = first * grid.up / grid.down;
  return {grid, origin, mended.samples, mended.marks, level, slope, steepness, runs, drift};
}

std::size_t trace_bytes(const Grid& grid, Index length) {
  const Index working = grid.working_length(length);
  const auto doubles = static_cast<std::size_t>(3 * working + working / kBaselineStep + 1);
  return (doubles + 2 * kFirTile + grid.baseline_taps.size()) * sizeof(double) +
         static_cast<std::size_t>(most_runs(grid, length)) * sizeof(Window) + 8 * kAlignment;
}

}  // namespace ppgfast::beats
