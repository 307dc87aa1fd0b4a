// Runs the beat detector on the recent past, and gives each beat once it is settled.
//
// It runs at instants that the signal alone decides, as python/ppgfast/pulse/beats/stream.py does.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include "ppgfast/monitor.hpp"
#include "src/pulse/beats/detector.hpp"
#include "src/pulse/beats/grid.hpp"
#include "src/pulse/beats/motion.hpp"
#include "src/pulse/monitor/live_track.hpp"
#include "src/pulse/monitor/recent_samples.hpp"
#include "src/runtime/flush_denormals.hpp"

namespace ppgfast::monitor {

// The detector sees this much of the past, which covers its longest window.
inline constexpr double kHistoryS = 44;
// The polarity follows the votes of so many cells, about four minutes.
inline constexpr std::size_t kVotes = 64;
// The detector runs when the oldest beat that is not yet given is this old, counted from its onset.
inline constexpr double kDeadlineS = 2.75;
// A beat is given if the next one began this long ago, which shows it to be one,
inline constexpr double kConfirmedS = 0.6;
// or if it began this long ago itself, and cannot wait for another run.
inline constexpr double kDueS = 2.5;
// A beat that shows only when its peak is older than this is left out.
inline constexpr double kExpiredS = 3;

class LiveBeats {
 public:
  LiveBeats(const Clock& clock, Polarity polarity, Isa isa)
      : detector_(clock.fs, isa),
        clock_(clock),
        polarity_(polarity),
        found_(detector_.most_beats(longest_span())),
        whole_(std::make_unique<bool[]>(found_.size())) {}

  const beats::Detector& detector() const { return detector_; }
  std::size_t bytes() const { return found_.size() * (sizeof(Beat) + sizeof(bool)); }
  std::size_t scratch_bytes() const { return detector_.scratch_bytes(longest_span()); }
  Position next_run() const { return next_run_; }

  std::size_t longest_span() const {
    return static_cast<std::size_t>(clock_.samples_in(kHistoryS)) + detector_.alignment();
  }

  // The first sample that a run at `now` sees.
  Position span_start(Position now) const {
    const Position oldest = less_or_zero(now, clock_.samples_in(kHistoryS));
    return oldest - oldest % detector_.alignment();
  }

  // All that the last run found, settled or not.
  const Beat* found() const { return found_.data(); }
  std::size_t found_count() const { return found_count_; }

  void start_at(Position count) {
    next_run_ = count + clock_.samples_in(kDeadlineS);
    voted_at_ = count;
    vote_count_ = found_count_ = 0;
    inverted_ = polarity_ == Polarity::down;
    last_end_s_ = -kInfinity;
  }

  // Gives the beats that are settled at `now`, or all of them if it is the `last` run.
  void run(const RecentSamples& signal, Position now, bool last, const LiveTrack& track,
           std::byte* scratch, MonitorListener& listener) {
    find(signal, now, track, scratch);
    const double now_s = clock_.seconds_at(now);
    std::size_t i = 0;
    for (; i < found_count_ && (last || is_settled(i, now_s)); ++i) {
      Beat beat = found_[i];
      if (!whole_[i] || beat.peak_s < now_s - kExpiredS) continue;
      if (!beats::place_after(beat, last_end_s_)) continue;
      last_end_s_ = beat.end_s;
      listener.on_beat(beat);
    }
    schedule(i, now);
  }

  // `oldest` is the earliest that the next run can be.
  template <class Archive>
  void exchange(Archive& archive, Position oldest, Position count) {
    const double latest_s = clock_.seconds_at(count) + 1;
    archive.whole(next_run_, oldest, count + clock_.samples_in(kDeadlineS) + 1);
    archive.real(last_end_s_, -kInfinity, latest_s);
    archive.whole(inverted_, polarity_ == Polarity::down, polarity_ != Polarity::up);
    archive.whole(voted_at_, 0, count);
    archive.whole(vote_count_, 0, kVotes);
    for (std::size_t i = 0; i < vote_count_; ++i) {
      archive.real(votes_[i].upright, -1, 1);
      archive.real(votes_[i].size, 0, kInfinity);
      archive.real(votes_[i].rate_hz, 0, clock_.fs);
    }
    archive.whole(found_count_, 0, found_.size());
    for (std::size_t i = 0; i < found_count_; ++i) {
      Beat& beat = found_[i];
      for (double* time_s : {&beat.onset_s, &beat.peak_s, &beat.end_s, &beat.beat_s}) {
        archive.real_or_nan(*time_s, -1, latest_s);
      }
      archive.real_or_nan(beat.quality, 0, 1);
      archive.real_or_nan(beat.beat_error_s, 0, kInfinity);
      archive.whole(beat.reason, 0, static_cast<std::uint64_t>(BeatReason::odd_shape));
      archive.whole(beat.kind, 0, static_cast<std::uint64_t>(BeatKind::unknown));
    }
  }

 private:
  void find(const RecentSamples& signal, Position now, const LiveTrack& track, std::byte* scratch) {
    const FlushDenormals flushed;
    const Position first = span_start(now);
    const auto length = static_cast<std::size_t>(now - first);
    if (polarity_ == Polarity::automatic) vote(signal, now, scratch);
    found_count_ = detector_.detect(signal.from(first), length, first, inverted_, found_.data(),
                                    whole_.get(), scratch);
    detector_.with_kinds(found_.data(), found_count_, scratch);
    if (track.result_count() != 0) reject_swings(track, scratch);
  }

  void reject_swings(const LiveTrack& track, std::byte* memory) {
    const beats::Span<Beat> found(found_.data(), static_cast<beats::Index>(found_count_));
    const beats::Track tracked{{track.results(), static_cast<beats::Index>(track.result_count())},
                               track.centre_s(0)};
    beats::Scratch scratch(memory, scratch_bytes());
    const auto rhythms = beats::own_rhythms(detector_.grid().kernels, found, scratch);
    if (beats::reject_swings(found, rhythms, tracked)) {
      detector_.with_kinds(found_.data(), found_count_, memory);
    }
  }

  // Adds a vote for each new cell, and at the start for every run.
  void vote(const RecentSamples& signal, Position now, std::byte* scratch) {
    if (now <= voted_at_ + (vote_count_ > 1 ? detector_.cell_samples() : 0)) return;
    voted_at_ = now;
    const Position first = less_or_zero(now, detector_.cell_samples());
    const beats::Vote cast =
        detector_.vote(signal.from(first), static_cast<std::size_t>(now - first), scratch);
    if (!(cast.size > 0)) return;
    if (vote_count_ == kVotes) {
      std::copy(votes_.begin() + 1, votes_.end(), votes_.begin());
      --vote_count_;
    }
    votes_[vote_count_++] = cast;
    inverted_ = detector_.latest_inverted(votes_.data(), vote_count_, scratch);
  }

  bool is_settled(std::size_t i, double now_s) const {
    const bool followed = i + 1 < found_count_ && found_[i].end_s == found_[i + 1].onset_s;
    return (followed && found_[i].end_s <= now_s - kConfirmedS) ||
           found_[i].onset_s <= now_s - kDueS;
  }

  // Sets the time of the next run. The beats from `unsettled` on are waiting for it.
  void schedule(std::size_t unsettled, Position now) {
    const double now_s = clock_.seconds_at(now);
    double oldest_s = now_s - kConfirmedS;
    for (std::size_t i = unsettled; i < found_count_; ++i) {
      Beat waiting = found_[i];
      if (!beats::place_after(waiting, last_end_s_)) continue;
      oldest_s = std::fmin(oldest_s, waiting.onset_s);
      break;
    }
    // A weak beat may yet show just after the last one.
    if (last_end_s_ > now_s - kDueS) oldest_s = std::fmin(oldest_s, last_end_s_);
    next_run_ = std::max(clock_.samples_in(std::fmax(oldest_s + kDeadlineS, 0)), now + 1);
  }

  beats::Detector detector_;
  Clock clock_;
  Polarity polarity_;
  std::vector<Beat> found_;
  std::unique_ptr<bool[]> whole_;

  std::size_t found_count_ = 0;
  Position next_run_ = 0;
  double last_end_s_ = 0;
  bool inverted_ = false;
  Position voted_at_ = 0;
  std::array<beats::Vote, kVotes> votes_{};
  std::size_t vote_count_ = 0;
};

}  // namespace ppgfast::monitor
