// A window's rate: from the beats where they can be trusted, and from the tracker elsewhere.
//
// python/ppgfast/pulse/rate/auto.py and beats.py give the reasons, and a test holds them equal.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

#include "ppgfast/rate.hpp"
#include "ppgfast/tracker_state.hpp"
#include "src/pulse/beats/constants.hpp"

namespace ppgfast {

inline constexpr double kRateWindowS = 8;

// Good intervals must fill this share of a window for it to have a rate.
inline constexpr double kLeastCover = 0.25;
// A cover is the share of a time that good intervals fill, weighted by their quality. The signal is
// clean if they have this cover within this time to either side.
inline constexpr double kCleanCover = 0.75;
inline constexpr double kCleanWithinS = 30;
// With less cover than this in the window itself, a confident track is the better estimate.
inline constexpr double kFullCover = 0.8;
// Rates this close agree.
inline constexpr double kAgreementBpm = 5;
// From this coupling on, motion shows in the PPG, and what looks like beats may be steps.
inline constexpr double kMovingCoupling = 0.5;
// The log-odds that the beats' rate is within 5 beats a minute are a sum of cues with these
// weights.
inline constexpr double kOddsOffset = -4.0;
inline constexpr double kOddsCover = 5.3;
inline constexpr double kOddsAgreement = 2.4;

struct BeatRate {
  double rate_bpm = std::numeric_limits<double>::quiet_NaN();
  double cover = 0;
};

// Only intervals between adjacent usable beats count, each by the part of it inside the span.
inline BeatRate rate_from_beats(const Beat* beats, std::size_t count, double start_s,
                                double end_s) {
  const Beat* inside = std::partition_point(
      beats, beats + count, [start_s](const Beat& beat) { return beat.beat_s <= start_s; });
  double cycles = 0;
  double covered_s = 0;
  double trusted_s = 0;
  for (auto i = std::max<std::size_t>(inside - beats, 1); i < count && beats[i - 1].beat_s < end_s;
       ++i) {
    const Beat& before = beats[i - 1];
    const Beat& beat = beats[i];
    const bool timed = !std::isnan(before.beat_error_s) && !std::isnan(beat.beat_error_s);
    const bool adjacent = std::abs(beat.onset_s - before.end_s) <= beats::kSameTimeS;
    // An interval with a missed pulse in it holds two heartbeats, and would halve the rate.
    if (!timed || !adjacent || beat.kind == BeatKind::after_missed) continue;
    const double part_s = std::min(beat.beat_s, end_s) - std::max(before.beat_s, start_s);
    cycles += part_s / (beat.beat_s - before.beat_s);
    covered_s += part_s;
    trusted_s += part_s * std::min(before.quality, beat.quality);
  }
  const double width_s = end_s - start_s;
  const bool covered = covered_s > 0 && covered_s >= kLeastCover * width_s;
  if (!covered) return {};
  return {60 * cycles / covered_s, std::min(trusted_s / width_s, 1.0)};
}

// The rate of the window around `centre_s`, from beats that are known up to `known_s`.
inline Rate choose_rate(const Beat* beats, std::size_t count, const TrackedRate& tracked,
                        double centre_s, double known_s) {
  const auto within = [=](double reach_s) {
    return rate_from_beats(beats, count, std::max(centre_s - reach_s, 0.0),
                           std::min(centre_s + reach_s, known_s));
  };
  const BeatRate own = within(kRateWindowS / 2);
  const double cover_around = within(kCleanWithinS).cover;
  const bool outdone = tracked.confidence >= beats::kConfident && own.cover < kFullCover;
  const bool trusted = cover_around >= kCleanCover && !outdone;
  // Without a track, less will do. Stray good beats in noise have no cover around them.
  const bool all_there_is = std::isnan(tracked.rate_bpm) && cover_around > 0;
  const bool by_beats =
      own.cover > 0 && (trusted || all_there_is) && tracked.coupling < kMovingCoupling;
  if (!by_beats) return {centre_s, tracked.rate_bpm, tracked.confidence};

  const bool agrees = std::abs(own.rate_bpm - tracked.rate_bpm) <= kAgreementBpm;
  const double agreement = agrees ? tracked.confidence : 0;
  const double odds = kOddsOffset + kOddsCover * own.cover + kOddsAgreement * agreement;
  return {centre_s, own.rate_bpm, 1 / (1 + std::exp(-odds))};
}

}  // namespace ppgfast
