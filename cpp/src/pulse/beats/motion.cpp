#include "src/pulse/beats/motion.hpp"

#include "src/pulse/beats/constants.hpp"
#include "src/pulse/beats/kinds.hpp"

namespace ppgfast::beats {
namespace {

// The line between the two nearest windows. If one of them is NaN, the nearer one counts alone.
double value_at(const Track& track, double place, float TrackedRate::* column) {
  const Index row = truncated(place);
  const double way = place - real(row);
  const double before = track.rows[row].*column;
  const double after = track.rows.held(row + 1).*column;
  if (std::isnan(after)) return way <= 0.5 ? before : kNan;
  if (std::isnan(before)) return way >= 0.5 ? after : kNan;
  return before + way * (after - before);
}

bool is_swing(const Beat& beat, const OwnRhythm& own, const Track& track) {
  const double place = track.place_of(beat.beat_s);
  const bool coupled = value_at(track, place, &TrackedRate::coupling) > kCoupled;
  if (!coupled && !own.may_be_swing) return false;

  const double tracked_bpm = value_at(track, place, &TrackedRate::rate_bpm);
  const double allowed = std::max(kContradictionBpm, kContradictionShare * tracked_bpm);
  const double needed = coupled ? kCoupledConfidence : kConfident;
  const bool contradicted = std::abs(own.rate_bpm - tracked_bpm) > allowed &&
                            value_at(track, place, &TrackedRate::confidence) >= needed;
  const double cadence = track.rows[rounded(place)].cadence_per_min;
  const bool on_cadence =
      std::any_of(std::begin(kCadenceMultiples), std::end(kCadenceMultiples), [&](double multiple) {
        return std::abs(own.rate_bpm / (multiple * cadence) - 1) < kCadenceShare;
      });
  return contradicted || (coupled && on_cadence);
}

}  // namespace

Span<const OwnRhythm> own_rhythms(const Kernels& kernels, Span<const Beat> beats,
                                  Scratch& scratch) {
  const Index count = beats.size();
  const auto rhythms = scratch.take<OwnRhythm>(count);
  Scratch temporary = scratch;
  const Windows near = neighbours(count, kSwingReachBeats, temporary);
  const auto usual = [&](const auto& value_at) {
    return window_median(kernels, temporary.column(count, value_at), near, temporary);
  };
  const Column pair_s = usual([&](Index i) {
    return i > 0 && i + 1 < count ? beats[i + 1].beat_s - beats[i - 1].beat_s : kNan;
  });
  const Column quality = usual([&](Index i) { return beats[i].quality; });
  // The spectrum of irregular or premature beats has no one line.
  const Totals uneven(count, temporary, [&](Index i) {
    return beats[i].kind == BeatKind::irregular || beats[i].kind == BeatKind::premature;
  });
  for (Index i = 0; i < count; ++i) {
    const double rate_bpm = 120 / pair_s[i];
    const bool near_uneven =
        uneven.in({std::max<Index>(near[i].start, 0), std::min(near[i].stop, count)}) > 0;
    rhythms[i] = {rate_bpm,
                  quality[i] < kPureQuality && rate_bpm > kSlowestSwingBpm && !near_uneven};
  }
  return rhythms;
}

bool reject_swings(Span<Beat> beats, Span<const OwnRhythm> rhythms, const Track& track) {
  if (track.rows.empty()) return false;
  bool any = false;
  for (Index i = 0; i < beats.size(); ++i) {
    if (!is_timed(beats[i]) || !is_swing(beats[i], rhythms[i], track)) continue;
    beats[i].reason = BeatReason::motion;
    beats[i].beat_error_s = kNan;
    any = true;
  }
  return any;
}

}  // namespace ppgfast::beats
