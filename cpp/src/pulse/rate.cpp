#include "ppgfast/rate.hpp"

#include "src/pulse/beats/find.hpp"
#include "src/pulse/beats/kinds.hpp"
#include "src/pulse/beats/motion.hpp"
#include "src/pulse/rate_choice.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

using beats::ArraySource;

std::vector<ArraySource> rows_of(const double* x, std::size_t rows, std::size_t length, double fs) {
  checked_product(rows, length);
  std::vector<ArraySource> sources;
  sources.reserve(rows);
  for (std::size_t row = 0; row < rows; ++row) sources.emplace_back(x + row * length, length, fs);
  return sources;
}

// Rejects the beats that the track of all channels shows to be swings of an arm.
void reject_swings(const beats::Detector& detector, const std::vector<TrackedRate>& track,
                   std::vector<Beat>& found, Workspace& workspace) {
  const beats::Span<Beat> all(found.data(), static_cast<beats::Index>(found.size()));
  AlignedVector<std::byte> memory(beats::classify_bytes(all.size()));
  beats::Scratch scratch(memory.data(), memory.size());
  const auto rhythms = beats::own_rhythms(detector.grid().kernels, all, scratch);
  if (beats::reject_swings(all, rhythms,
                           {{track.data(), static_cast<beats::Index>(track.size())}})) {
    beats::with_kinds(detector.grid().kernels, found, workspace);
  }
}

}  // namespace

std::vector<Rate> pulse_rate(const double* x, std::size_t channels, std::size_t length, double fs,
                             const BeatOptions& options) {
  const beats::Detector detector(fs, options.isa);
  const double acc_fs = options.acc_fs == 0 ? fs : options.acc_fs;
  require(x != nullptr || length == 0, "x is null");
  require(channels >= 1 && channels <= kTrackerMostChannels, "there must be 1 to ",
          kTrackerMostChannels, " channels, not ", channels);
  require(acc_fs >= 8 && acc_fs <= 1e9, "acc_fs is ", acc_fs, "; it must be from 8 to 1e9 Hz");
  // A window is whole if it lacks no more than half a sample.
  const auto samples = static_cast<double>(length);
  if ((samples + 0.5) / fs < kRateWindowS) return {};

  std::vector<ArraySource> ppg = rows_of(x, channels, length, fs);
  std::vector<ArraySource> axes =
      rows_of(options.acc, options.acc != nullptr ? 3 : 0, options.acc_length, acc_fs);
  beats::Sensors sensors;
  for (ArraySource& channel : ppg) sensors.channels.push_back(&channel);
  for (ArraySource& axis : axes) sensors.axes.push_back(&axis);

  Workspace workspace(beats::needs_for(detector, ppg[0].length), options.threads);
  std::vector<Beat> found = find_waves(detector, ppg[0], {options.polarity, 0, {}}, workspace);
  const std::vector<TrackedRate> track =
      track_mended(detector.grid(), sensors, {{0, track_windows(ppg[0])}}, workspace);
  reject_swings(detector, track, found, workspace);

  std::vector<Rate> rates(track.size());
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const double centre_s = kRateWindowS / 2 + beats::kTrackStepS * static_cast<double>(i);
    rates[i] = choose_rate(found.data(), found.size(), track[i], centre_s, samples / fs);
  }
  return rates;
}

}  // namespace ppgfast
