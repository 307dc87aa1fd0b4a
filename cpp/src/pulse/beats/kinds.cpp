#include "src/pulse/beats/kinds.hpp"

#include "src/pulse/beats/regularity.hpp"

namespace ppgfast::beats {
namespace {

// The time since the beat before, or NaN if the record between them is not whole.
double interval_before(Span<const Beat> beats, Index i) {
  if (i == 0 || i == beats.size()) return kNan;
  const bool touching = std::abs(beats[i].onset_s - beats[i - 1].end_s) <= kSameTimeS;
  const bool whole = touching || beats[i].kind == BeatKind::after_pause;
  return whole ? beats[i].beat_s - beats[i - 1].beat_s : kNan;
}

// The beats that each one is judged among. The window keeps its length at the ends.
Windows stretches_of(Column time_s, double length_s, Scratch& scratch) {
  Ranks starts(time_s);
  Ranks stops(time_s);
  return scratch.column(time_s.size(), [&](Index i) {
    const double earliest_s =
        std::max(std::min(time_s[i] - kRhythmReachS, time_s.back() - length_s), time_s[0]);
    return Window{starts.below(earliest_s), stops.up_to(earliest_s + 2 * kRhythmReachS)};
  });
}

// A beat that is not timed can be premature only if it lies between two that are.
bool is_premature(Span<const Beat> beats, Column interval_s, Index i, double usual,
                  const Regularity& around) {
  double margin = greater(kPrematureShare * usual, kPrematureSteps * around.class_step_s);
  margin = greater(margin, kPrematureErrors * beats[i].beat_error_s);
  const bool abrupt = !(or_nan(interval_s, i - 1) - interval_s[i] < margin);
  const bool early = usual - interval_s[i] > (abrupt ? margin : 2 * margin);
  if (!early || !around.sampled || !is_timed(beats[i - 1])) return false;
  const bool compensated = or_nan(interval_s, i + 1) > usual && is_timed(beats[i + 1]) &&
                           around.cover >= kLeastPrematureCover;
  return is_timed(beats[i]) || compensated;
}

}  // namespace

Span<const BeatKind> classify(const Kernels& kernels, Span<const Beat> beats, Scratch& scratch) {
  const Index count = beats.size();
  const auto kinds = scratch.take<BeatKind>(count);
  if (count == 0) return kinds;
  Scratch temporary = scratch;
  const Column time_s = temporary.column(count, [&](Index i) { return beats[i].beat_s; });
  const Column error_s = temporary.column(count, [&](Index i) { return beats[i].beat_error_s; });
  const Column interval_s =
      temporary.column(count, [&](Index i) { return interval_before(beats, i); });
  const Column timed_interval_s = temporary.column(count, [&](Index i) {
    return i > 0 && is_timed(beats[i - 1]) && is_timed(beats[i]) ? interval_s[i] : kNan;
  });
  const Steps steps = steps_of(kernels, time_s, timed_interval_s, error_s, temporary);
  const double length_s = std::min(2 * kRhythmReachS, time_s.back() - time_s[0]);
  const Span<const Regularity> regularity =
      judge(kernels, steps, stretches_of(time_s, length_s, temporary),
            length_s == 0 ? kInfinity : length_s, temporary);

  const Totals irregular(count, temporary, [&](Index i) { return regularity[i].irregular; });
  Ranks edge_starts(time_s);
  Ranks edge_stops(time_s);
  bool after_premature = false;
  for (Index i = 0; i < count; ++i) {
    const Regularity& around = regularity[i];
    const bool timed = is_timed(beats[i]);
    const double usual = std::isnan(steps.usual[i]) ? around.interval_s : steps.usual[i];
    const bool premature = is_premature(beats, interval_s, i, usual, around);
    const bool is_long = steps.interval[i] > kLongClass * usual;
    const auto at_edge = [&] {
      return irregular.in(
                 {edge_starts.below(time_s[i] - kEdgeS), edge_stops.below(time_s[i] + kEdgeS)}) > 0;
    };

    if (is_long && interval_s[i] >= kPauseS) {
      kinds[i] = BeatKind::after_pause;
    } else if (around.irregular && timed) {
      kinds[i] = BeatKind::irregular;
    } else if (around.uneven || !(timed || premature) || at_edge()) {
      kinds[i] = BeatKind::unknown;
    } else if (premature) {
      kinds[i] = BeatKind::premature;
    } else if (is_long && around.sampled && !after_premature) {
      kinds[i] = BeatKind::after_missed;
    } else {
      kinds[i] = BeatKind::normal;
    }
    after_premature = premature;
  }
  return kinds;
}

std::size_t classify_bytes(Index beats) {
  constexpr std::size_t kColumns = 36;  // of doubles, where a window counts for two
  return kColumns * static_cast<std::size_t>(beats + 2 * kMostLanes) * sizeof(double);
}

}  // namespace ppgfast::beats
