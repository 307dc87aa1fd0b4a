#include "src/pulse/beats/detector.hpp"

#include "src/pulse/beats/grading.hpp"
#include "src/pulse/beats/kinds.hpp"
#include "src/pulse/beats/periodicity.hpp"
#include "src/pulse/beats/polarity.hpp"
#include "src/runtime/require.hpp"

namespace ppgfast::beats {
namespace {

// Below the first rate a fast pulse has no shape left. The second is far above any PPG.
constexpr double kLowestFsHz = 10;
constexpr double kHighestFsHz = 200'000;
constexpr Index kMostLiveVotes = 256;

// The stages after the trace need the most memory when every rise is a beat that is compared twice:
// three rows of points, and some sixty columns of 8 bytes.
constexpr std::size_t kBytesPerRise = (3 * kRow + 60) * sizeof(double);
// For a batch of templates or a spectrum, and for the padding of all arrays.
constexpr std::size_t kFixedBytes = std::size_t{24} << 10;

double checked_rate(double fs) {
  require(fs >= kLowestFsHz && fs <= kHighestFsHz, "fs is ", fs,
          "; a pulse wave needs a sampling rate from 10 to 200000 Hz");
  return fs;
}

// Whether a beat follows the last after a long time, but with no gap between them.
bool is_after_pause(const Grid& grid, Upstrokes upstrokes, Index i) {
  if (i == 0 || upstrokes[i].run != upstrokes[i - 1].run) return false;
  const double since_s = (upstrokes[i].position - upstrokes[i - 1].position) / grid.rate;
  return since_s > kShortestPauseS && since_s < kLongestPauseS;
}

void describe(const Trace& trace, Upstrokes upstrokes, bool inverted, Beat* beats, bool* whole,
              Scratch scratch) {
  const Span<const Timing> timing = align_beats(trace, upstrokes, scratch);
  const Outlines outlines = outline_pulses(trace, upstrokes, timing, scratch);
  const Span<const Faults> faults = grade(trace, upstrokes, outlines, scratch);
  const double rate = trace.grid.rate;
  const auto seconds = [&](double position) { return (real(trace.origin) + position) / rate; };
  for (Index i = 0; i < upstrokes.size(); ++i) {
    const Outline& outline = outlines[i];
    Beat& beat = beats[i];
    beat.onset_s = seconds(outline.onset);
    beat.peak_s = seconds(outline.peak);
    beat.end_s = seconds(outline.end);
    beat.quality = std::max(upstrokes[i].r, 0.0);
    beat.beat_s = seconds(lesser(greater(timing[i].position, outline.onset), outline.peak));
    beat.beat_error_s = faults[i].timed() ? timing[i].error / rate : kNan;
    beat.reason = faults[i].first();
    beat.kind = is_after_pause(trace.grid, upstrokes, i) ? BeatKind::after_pause : BeatKind::normal;
    beat.inverted = inverted;
    const bool cut = (outline.cut_before && outline.onset == 0) ||
                     (outline.cut_after && outline.end == real(trace.level.size() - 1));
    whole[i] = !cut && beat.onset_s < beat.peak_s && beat.peak_s < beat.end_s;
  }
}

template <class T>
Span<T> span_of(T* data, std::size_t size) {
  return {data, static_cast<Index>(size)};
}

}  // namespace

Detector::Detector(double fs, Isa isa) : grid_(std::make_shared<Grid>(checked_rate(fs), isa)) {
  prepare_periodicity();
}

std::size_t Detector::alignment() const noexcept {
  return static_cast<std::size_t>(grid_->alignment());
}

std::size_t Detector::cell_samples() const noexcept {
  return static_cast<std::size_t>(beats::cell_samples(*grid_));
}

std::size_t Detector::most_beats(std::size_t length) const noexcept {
  return static_cast<std::size_t>(most_rises(*grid_, std::max<Index>(Index(length), 1)));
}

std::size_t Detector::scratch_bytes(std::size_t length) const noexcept {
  const Index samples = std::max<Index>(Index(length), 1);
  const std::size_t detecting =
      trace_bytes(*grid_, samples) + most_beats(length) * kBytesPerRise + kFixedBytes;
  return repair_bytes(*grid_, samples) + std::max(detecting, voting_bytes(*grid_, samples));
}

std::size_t Detector::detect(const double* x, std::size_t length, std::uint64_t first,
                             bool inverted, Beat* beats, bool* whole,
                             std::byte* memory) const noexcept {
  if (real(length) < kShortestSignalS * grid_->fs) return 0;
  Scratch scratch(memory, scratch_bytes(length));
  const auto origin = static_cast<std::int64_t>(first);
  const Repair mended = repair(*grid_, span_of(x, length), origin, scratch);
  const Trace trace = make_trace(*grid_, mended, origin, inverted, scratch);
  if (trace.runs.empty()) return 0;
  const Upstrokes upstrokes = find_upstrokes(trace, find_rises(trace, scratch), scratch);
  describe(trace, upstrokes, inverted, beats, whole, scratch);
  return static_cast<std::size_t>(upstrokes.size());
}

void Detector::with_kinds(Beat* beats, std::size_t count, std::byte* memory) const noexcept {
  Scratch scratch(memory, classify_bytes(static_cast<Index>(count)));
  for (const BeatKind kind : classify(grid_->kernels, span_of(beats, count), scratch)) {
    beats++->kind = kind;
  }
}

Vote Detector::vote(const double* x, std::size_t length, std::byte* memory) const noexcept {
  Scratch scratch(memory, scratch_bytes(length));
  const Column cell = repair(*grid_, span_of(x, length), 0, scratch).samples;
  Vote vote{};
  cast_votes(*grid_, cell, cell.size(), {&vote, 1}, scratch);
  return vote;
}

bool Detector::latest_inverted(const Vote* votes, std::size_t count,
                               std::byte* memory) const noexcept {
  Scratch scratch(memory, path_bytes(kMostLiveVotes));
  return count > 0 && likeliest_path(span_of(votes, count), scratch).back();
}

bool place_after(Beat& beat, double end_s) noexcept {
  if (!(beat.peak_s > end_s)) return false;
  if (beat.onset_s <= end_s + kSameTimeS) beat.onset_s = end_s;
  return true;
}

}  // namespace ppgfast::beats
