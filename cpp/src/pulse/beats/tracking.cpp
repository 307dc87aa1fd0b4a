#include "src/pulse/beats/tracking.hpp"

#include <memory>

#include "src/pulse/beats/motion.hpp"
#include "src/pulse/beats/repair.hpp"

namespace ppgfast::beats {
namespace {

constexpr auto kStep = static_cast<Index>(kTrackerStep);
// The last window of a stretch ends within so many steps of its start.
constexpr auto kWindowSteps = static_cast<Index>(ceil_div(kTrackerWindow, kTrackerStep));
// With less than half of this, the verdicts on runners begin to differ from those of a whole track.
constexpr auto kSettlingWindows = static_cast<Index>(TrackerPlan::kMargin);
constexpr Index kReadSamples = Index{1} << 17;
// The resampler's reach, in samples of the lower of the two rates, and one more for rounding.
constexpr double kResamplerReach = 4;

Index steps_in(Window stretch) { return stretch.size() - 1 + kWindowSteps; }

// Writes the samples under the `stretches` at the tracker's rate, end to end.
void resample(const Grid& grid, Source& source, bool mend, const std::vector<Window>& stretches,
              double* out, Workspace& workspace) {
  struct Part {
    Window samples;  // at the tracker's rate
    double* out;
  };
  const double ratio = source.fs / kTrackerFsHz;
  const double reach = kResamplerReach * std::max(ratio, 1.0);
  const Index part_size = std::max<Index>(truncated(real(kReadSamples) / ratio), 1);
  const Index margin = mend ? rounded_up(kRepairReachS * source.fs) : 0;
  std::vector<Part> parts;
  std::vector<Block> blocks;
  Index longest = 0;
  for (const Window& stretch : stretches) {
    const Index end = (stretch.start + steps_in(stretch)) * kStep;
    for (Index first = stretch.start * kStep; first < end; first += part_size) {
      const Window samples{first, std::min(first + part_size, end)};
      const Index start = std::max<Index>(truncated(real(samples.start) * ratio - reach), 0);
      const Index stop = rounded_up(real(samples.stop) * ratio + reach);
      if (start < source.length) {
        parts.push_back({samples, out});
        blocks.push_back(with_margins(start, stop, source.length, margin));
        longest = std::max(longest, blocks.back().high - blocks.back().low);
      } else {
        std::fill_n(out, samples.size(), kNan);
      }
      out += samples.size();
    }
  }

  const auto resample_part = [&](std::size_t i, Column x, Scratch scratch) {
    const Block& block = blocks[i];
    if (mend) x = repair(grid, x, block.low, scratch).samples;
    resample_for_tracker(&x[block.start - block.low], static_cast<std::uint64_t>(block.start),
                         static_cast<std::size_t>(block.stop - block.start), source.fs,
                         parts[i].out, static_cast<std::uint64_t>(parts[i].samples.start),
                         static_cast<std::size_t>(parts[i].samples.size()), grid.isa);
  };
  const std::size_t bytes = mend ? repair_bytes(grid, longest) : 0;
  workspace.reserve({bytes});
  for_each_block(source, blocks, workspace, bytes, resample_part, [](std::size_t /*block*/) {});
}

}  // namespace

Index track_windows(const Source& source) {
  const double spare_s = (real(source.length) + 0.5) / source.fs - kTrackWindowS;
  return truncated(std::max(spare_s, 0.0) / kTrackStepS) + 1;
}

// The stretches are tracked end to end as one signal. Where two meet, it is in their margins.
std::vector<TrackedRate> track_mended(const Grid& grid, const Sensors& sensors,
                                      const std::vector<Window>& wanted, Workspace& workspace) {
  constexpr auto kUnknown = std::numeric_limits<float>::quiet_NaN();
  const Index count = track_windows(*sensors.channels.front());
  std::vector<TrackedRate> track(static_cast<std::size_t>(count),
                                 {kUnknown, 0, kUnknown, kUnknown, 0});
  // Stretches that would share samples are joined.
  const std::vector<Window> stretches = widened(wanted, kSettlingWindows, count, kWindowSteps);
  std::size_t length = 0;
  for (const Window& stretch : stretches)
    length += static_cast<std::size_t>(steps_in(stretch) * kStep);
  if (length == 0) return track;

  const std::size_t channels = sensors.channels.size();
  const std::unique_ptr<double[]> rows(new double[(channels + sensors.axes.size()) * length]);
  double* const acc = rows.get() + channels * length;
  for (std::size_t i = 0; i < channels; ++i) {
    resample(grid, *sensors.channels[i], true, stretches, rows.get() + i * length, workspace);
  }
  for (std::size_t i = 0; i < sensors.axes.size(); ++i) {
    resample(grid, *sensors.axes[i], false, stretches, acc + i * length, workspace);
  }

  std::vector<TrackedRate> joined(TrackerPlan::windows(length));
  workspace.reserve(TrackerPlan::needs(joined.size()));
  const TrackerSignals signals{rows.get(), channels, sensors.axes.empty() ? nullptr : acc, length};
  TrackerPlan({}, grid.isa).run(signals, length, 0, joined.size(), joined.data(), workspace);
  Index first = 0;
  for (const Window& stretch : stretches) {
    std::copy_n(joined.begin() + first, stretch.size(), track.begin() + stretch.start);
    first += steps_in(stretch);
  }
  return track;
}

}  // namespace ppgfast::beats
